"""Trying mutants of the jobs.

The tests first run once with every statement marked, to learn which of them each test reaches. A
mutant then meets only the tests that reach its statement, the quickest first. Tests on real data
are left out, so that the result is the same without NYISO's files.
"""

import ast
import builtins
import contextlib
import os
import resource
from collections.abc import Generator, Iterator, Sequence
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Any, NamedTuple

import pytest

from tools.mutants import Mutant
from tools.rewriting import ROOT, rewrite
from tools.time_limit import passes_within

TESTS = [
    "tests/auditing",
    "tests/clearing",
    "tests/settlement",
    "tests/tables",
    "tests/interface/test_commands.py",
    "tests/interface/test_inspect.py",
    "tests/interface/test_reports.py",
    "tests/interface/test_workings.py",
    "tests/release",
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
_BYTES = 8 << 30


class Statement(NamedTuple):
    path: str
    line: int


class Observed(NamedTuple):
    """One test, as it ran with nothing mutated."""

    seconds: float
    name: str
    reached: frozenset[Statement]


def survivals(mutants: Sequence[Mutant], pool: Pool) -> Iterator[bool]:
    """Whether each mutant passes every test."""
    paths = {mutant.path for mutant in mutants}
    by_folder = pool.starmap(_observe, [(tests, paths) for tests in TESTS], chunksize=1)
    observed = sorted(test for tests in by_folder for test in tests)
    return pool.imap(_survives, [(mutant, _tests_for(mutant, observed)) for mutant in mutants])


def _tests_for(mutant: Mutant, observed: Sequence[Observed]) -> list[str]:
    """A mutant outside any function's body meets every test that reaches its package."""
    tree = ast.parse((ROOT / mutant.path).read_text())
    around = [
        statement.lineno
        for block in _blocks(tree)
        for statement in block
        if statement.lineno <= mutant.line <= (statement.end_lineno or statement.lineno)
    ]
    if around:
        innermost = Statement(mutant.path, max(around))
        return [test.name for test in observed if innermost in test.reached]
    package = "/".join(Path(mutant.path).parts[:2])
    return [
        test.name
        for test in observed
        if any(statement.path.startswith(package) for statement in test.reached)
    ]


def _blocks(node: ast.AST, in_a_function: bool = False) -> Iterator[list[ast.stmt]]:
    """Each list of statements that runs when a function is called."""
    in_a_function |= isinstance(node, ast.FunctionDef)
    for _, value in ast.iter_fields(node):
        if in_a_function and isinstance(value, list) and value and isinstance(value[0], ast.stmt):
            yield value
    for child in ast.iter_child_nodes(node):
        yield from _blocks(child, in_a_function)


def _marked(path: str, text: str) -> ast.Module:
    """The module with each statement first adding itself to the built-in set `_reached`."""
    tree = ast.parse(text)
    for block in list(_blocks(tree)):
        marked = []
        for statement in block:
            mark = ast.parse(f"_reached.add({(path, statement.lineno)!r})").body[0]
            marked += [mark, statement]
        block[:] = marked
    return tree


class _Observer:
    """A pytest plugin. What a shared fixture reaches counts for every test that uses it."""

    def __init__(self) -> None:
        self.reached: set[tuple[str, int]] = set()
        self.by_fixture: dict[str, set[tuple[str, int]]] = {}
        self.tests: list[Observed] = []

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any) -> Generator[None, object, object]:
        value = yield
        self.by_fixture[fixturedef.argname] = set(self.reached)
        return value

    def pytest_runtest_makereport(self, item: Any, call: Any) -> None:
        if call.when == "call":
            by_fixtures = (self.by_fixture.get(name, ()) for name in item.fixturenames)
            statements = frozenset(Statement(*each) for each in self.reached.union(*by_fixtures))
            self.tests.append(Observed(call.duration, item.nodeid, statements))
            self.reached.clear()


class _Chooser:
    """A pytest plugin that runs only these tests, in this order."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in self.names if name in by_name]


def _observe(tests: str, paths: set[str]) -> list[Observed]:
    observer = _Observer()
    vars(builtins)["_reached"] = observer.reached
    rewrite(paths, _marked)
    if not _passes([tests], observer):
        raise RuntimeError(f"A test fails with nothing mutated. `pytest {tests}` shows which.")
    return observer.tests


def _survives(trial: tuple[Mutant, list[str]]) -> bool:
    mutant, tests = trial
    if not tests:
        return True
    rewrite({mutant.path}, lambda _path, _text: mutant.text)
    files = list(dict.fromkeys(name.partition("::")[0] for name in tests))
    return passes_within(_SECONDS, lambda: _passes(files, _Chooser(tests)))


def _passes(files: Sequence[str], plugin: object) -> bool:
    resource.setrlimit(resource.RLIMIT_DATA, (_BYTES, _BYTES))
    with Path(os.devnull).open("w") as quiet, contextlib.redirect_stdout(quiet):
        return pytest.main([*_OPTIONS, *files], plugins=[plugin]) == 0
