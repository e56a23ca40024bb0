"""Trying mutants of the jobs.

The tests first run once with every function marked, to learn which of them each test enters. A
mutant then meets only the tests that enter its function, the quickest first. Tests on real data are
left out, so that the result is the same without NYISO's files.
"""

import ast
import builtins
import contextlib
import os
import resource
import signal
import sys
from collections.abc import Iterator, Sequence
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Any, NamedTuple

import pytest

from tools.mutants import Mutant
from tools.rewriting import ROOT, rewrite

TESTS = [
    "tests/auditing",
    "tests/clearing",
    "tests/settlement",
    "tests/tables",
    "tests/interface/test_reports.py",
    "properties/jobs",
]
_OPTIONS = [
    "-qx",
    "-m",
    "not real_data",
    "-p",
    "no:cacheprovider",
    "--hypothesis-profile",
    "mutation",
]
_SECONDS = 1200  # a mutant that takes longer, or more memory, is taken to be caught in a loop
_BYTES = 16 << 30


class Function(NamedTuple):
    path: str
    first_line: int
    last_line: int


class Observed(NamedTuple):
    """One test, as it ran with nothing mutated."""

    seconds: float
    name: str
    entered: frozenset[Function]


def survivals(mutants: Sequence[Mutant], pool: Pool) -> Iterator[bool]:
    """Whether each mutant passes every test."""
    paths = {mutant.path for mutant in mutants}
    by_folder = pool.starmap(_observe, [(tests, paths) for tests in TESTS], chunksize=1)
    observed = sorted(test for tests in by_folder for test in tests)
    return pool.imap(_survives, [(mutant, _tests_for(mutant, observed)) for mutant in mutants])


def _tests_for(mutant: Mutant, observed: Sequence[Observed]) -> list[str]:
    """A mutant outside any function meets every test that enters its package."""
    around = [
        function
        for function, _ in _functions(mutant.path, ast.parse((ROOT / mutant.path).read_text()))
        if function.first_line <= mutant.line <= function.last_line
    ]
    if around:
        return [test.name for test in observed if min(around) in test.entered]
    package = "/".join(Path(mutant.path).parts[:2])
    return [
        test.name
        for test in observed
        if any(function.path.startswith(package) for function in test.entered)
    ]


def _functions(path: str, tree: ast.Module) -> Iterator[tuple[Function, ast.FunctionDef]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield Function(path, node.lineno, node.end_lineno or node.lineno), node


def _marked(path: str, text: str) -> ast.Module:
    """The module with each function first adding itself to the built-in set `_entered`."""
    tree = ast.parse(text)
    for function, node in list(_functions(path, tree)):
        node.body.insert(0, ast.parse(f"_entered.add({tuple(function)!r})").body[0])
    return tree


class _Observer:
    """A pytest plugin."""

    def __init__(self) -> None:
        self.entered: set[tuple[str, int, int]] = set()
        self.tests: list[Observed] = []

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.when == "call":
            functions = frozenset(Function(*each) for each in self.entered)
            self.tests.append(Observed(report.duration, report.nodeid, functions))
            self.entered.clear()


class _Chooser:
    """A pytest plugin that runs only these tests, in this order."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in self.names if name in by_name]


def _observe(tests: str, paths: set[str]) -> list[Observed]:
    observer = _Observer()
    vars(builtins)["_entered"] = observer.entered
    rewrite(paths, _marked)
    if not _passes([tests], observer):
        raise RuntimeError(f"{tests} fails with nothing mutated")
    return observer.tests


def _survives(trial: tuple[Mutant, list[str]]) -> bool:
    mutant, tests = trial
    if not tests:
        return True
    rewrite({mutant.path}, lambda _path, _text: mutant.text)
    resource.setrlimit(resource.RLIMIT_DATA, (_BYTES, _BYTES))
    signal.signal(signal.SIGALRM, lambda *_: sys.exit("too slow"))
    signal.alarm(_SECONDS)
    files = list(dict.fromkeys(name.partition("::")[0] for name in tests))
    try:
        return _passes(files, _Chooser(tests))
    except (Exception, SystemExit):
        return False


def _passes(files: Sequence[str], plugin: object) -> bool:
    with Path(os.devnull).open("w") as quiet, contextlib.redirect_stdout(quiet):
        return pytest.main([*_OPTIONS, *files], plugins=[plugin]) == 0
