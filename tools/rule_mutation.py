"""Trying mutants of the rules and the editions."""

import contextlib
import importlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from multiprocessing.pool import Pool
from pathlib import Path

from tools.mutants import Mutant
from tools.rewriting import ROOT
from tools.time_limit import passes_within

_SECONDS = 600
_COPIED = ("tariff", "rules", "tests", "properties", "tools")
_THEN = [
    "tests/rules/test_rulebook.py",
    "tests/rules/test_rule_calls.py",
    "tests/rules/test_allowances.py",
    "tests/rules/test_reliance.py",
    "properties/rules",
    "--hypothesis-profile",
    "mutation",
]


def survivals(mutants: Sequence[Mutant], pool: Pool) -> Iterator[bool]:
    """Whether each mutant passes every test."""
    if not pool.apply(survives, [None]):
        raise RuntimeError("the rules' tests fail with nothing mutated")
    return pool.imap(survives, mutants)


def survives(mutant: Mutant | None) -> bool:
    """In a fresh process and a copy of the tree: the worked examples, other tests, the proofs."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in _COPIED:
            shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("conftest.py", "pyproject.toml"):
            shutil.copy(ROOT / name, name)
        if mutant:
            Path(mutant.path).write_text(mutant.text)
        sys.path.insert(0, folder)
        module = "-".join(Path(mutant.path).with_suffix("").parts[1:]) if mutant else ""
        with Path(os.devnull).open("w") as quiet, contextlib.redirect_stdout(quiet):
            return passes_within(_SECONDS, lambda: _passes(module))


def _passes(module: str) -> bool:
    worked = importlib.import_module("tests.support.worked_examples")
    groups = sorted(worked.groups(), key=lambda pair: pair[0] != module)
    if any(any(worked.failures(group)) for _, group in groups):
        return False
    if importlib.import_module("pytest").main(["-qx", "-p", "no:cacheprovider", *_THEN]):
        return False
    return bool(importlib.import_module("tariff").prove().ok)
