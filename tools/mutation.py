"""Run the tests against each mutant: python -m tools.mutation [PART-OF-A-PATH]

A mutant must be caught, or be listed in equivalent.toml with the reason that no test can.
"""

import contextlib
import importlib
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import tomllib
from pathlib import Path

from tools.mutants import Mutant, mutants

ROOT = Path(__file__).parent.parent
_COPIED = ("tariff", "rules", "tests", "properties")
_THEN = [
    "tests/rules/test_rulebook.py",
    "tests/rules/test_rule_calls.py",
    "tests/rules/test_allowances.py",
    "properties",
    "-k",
    "not (5_1_clearing or second_program or 17_1_runs or test_books)",
]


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
        signal.signal(signal.SIGALRM, lambda *_: sys.exit("too slow"))
        signal.alarm(600)
        try:
            with Path(os.devnull).open("w") as quiet, contextlib.redirect_stdout(quiet):
                return _passes(
                    "-".join(Path(mutant.path).with_suffix("").parts[1:]) if mutant else ""
                )
        except (Exception, SystemExit):
            return False


def _passes(module: str) -> bool:
    worked = importlib.import_module("tests.support.worked_examples")
    groups = sorted(worked.groups(), key=lambda pair: pair[0] != module)
    if any(any(worked.failures(group)) for _, group in groups):
        return False
    if importlib.import_module("pytest").main(["-qx", "-p", "no:cacheprovider", *_THEN]):
        return False
    return bool(importlib.import_module("tariff").prove().ok)


def main() -> int:
    chosen = [m for m in mutants(ROOT) if all(part in m.path for part in sys.argv[1:])]
    excused = tomllib.loads((ROOT / "tools" / "equivalent.toml").read_text())
    for name in ("attrs", "cattrs", "tomllib", "inspect"):  # once, before the processes fork
        importlib.import_module(name)
    with multiprocessing.get_context("fork").Pool(maxtasksperchild=1) as pool:
        if not pool.apply(survives, [None]):
            print("The tests fail with nothing mutated.")
            return 2
        equivalent = unexplained = 0
        for mutant, survived in zip(chosen, pool.imap(survives, chosen), strict=True):
            if survived and mutant.change in excused.get(mutant.path, {}):
                equivalent += 1
            elif survived:
                unexplained += 1
                print(f"{mutant.path}:{mutant.line}: {mutant.change}", flush=True)
    caught = len(chosen) - equivalent - unexplained
    print(
        f"{len(chosen)} mutants: {caught} caught, {equivalent} equivalent, {unexplained} survived"
    )
    return int(unexplained > 0)


if __name__ == "__main__":
    sys.exit(main())
