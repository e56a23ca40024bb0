"""Small wrong versions of the rule modules, the editions and the jobs."""

import ast
import hashlib
import re
from collections.abc import Callable, Iterator
from copy import deepcopy
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

MODULES = (
    "tariff/reserves/*.py",
    "tariff/regulation/*.py",
    "tariff/energy/*.py",
    "tariff/ground/steps.py",
)
JOBS = ("tariff/auditing", "tariff/clearing", "tariff/settlement")

_PAIRS: list[tuple[Any, Any]] = [
    (ast.Add, ast.Sub),
    (ast.Mult, ast.Div),
    (ast.BitAnd, ast.BitOr),
    (ast.And, ast.Or),
    (ast.Lt, ast.LtE),
    (ast.Gt, ast.GtE),
    (ast.Eq, ast.NotEq),
    (ast.In, ast.NotIn),
    (ast.Is, ast.IsNot),
    ("least", "greatest"),
    ("min", "max"),
    ("any", "all"),
]
_SWAPS = {**dict(_PAIRS), **{b: a for a, b in _PAIRS}, ast.FloorDiv: ast.Mult, "ceil": "int"}
_REVERSED: dict[Any, Any] = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Gt: ast.Lt, ast.GtE: ast.LtE}
_VALUE = re.compile(r'"[^"]*"|#.*|(?<![\w.-])(\d{4}-\d\d-\d\d|\d+(?:\.\d+)?|true|false)(?![\w.-])')


class Mutant(NamedTuple):
    path: str
    line: int
    change: str  # the line, the column and the replacement; names it in the list of equivalents
    text: str


def mutants(root: Path) -> Iterator[Mutant]:
    for path in sorted(path for pattern in MODULES for path in root.glob(pattern)):
        if path.name != "__init__.py":
            yield from _of_code(path.relative_to(root).as_posix(), path.read_text(), _others)
    for path in sorted(root.glob("rules/editions/*.toml")):
        yield from _of_edition(path.relative_to(root).as_posix(), path.read_text())


def job_mutants(root: Path, count: int, seed: int) -> list[Mutant]:
    """A sample of the jobs' mutants, each as likely as any other.

    It goes by a digest of each change, so editing some lines leaves the rest of the sample alone.
    """

    def digest(mutant: Mutant) -> bytes:
        return hashlib.sha256(f"{seed} {mutant.path} {mutant.change}".encode()).digest()

    every: list[Mutant] = []
    for path in sorted(path for job in JOBS for path in (root / job).rglob("*.py")):
        every += _of_code(path.relative_to(root).as_posix(), path.read_text(), _others_in_a_job)
    return sorted(sorted(every, key=digest)[:count])


def _of_edition(path: str, text: str) -> Iterator[Mutant]:
    """Each number and date one unit up and one down, and each provision switched."""
    for match in (match for match in _VALUE.finditer(text) if match[1]):
        start, old = text.rfind("\n", 0, match.start()) + 1, match[1]
        if old in ("true", "false"):
            others = ["false" if old == "true" else "true"]
        elif "-" in old:
            others = [str(date.fromisoformat(old) + timedelta(step)) for step in (1, -1)]
        else:
            unit = Decimal(1).scaleb(-len(old.partition(".")[2]))
            others = [str(Decimal(old) + unit), str(Decimal(old) - unit)]
        for new in others:
            change = f"{text[start : match.end()].strip()} -> {new}"
            mutated = text[: match.start()] + new + text[match.end() :]
            yield Mutant(path, text.count("\n", 0, start) + 1, change, mutated)


def _of_code(
    path: str, text: str, others: Callable[[ast.AST], Iterator[ast.AST]]
) -> Iterator[Mutant]:
    tree = ast.parse(text)
    for holder, key, node in list(_places(tree)):
        for other in others(node):
            _put(holder, key, other)
            line = text.splitlines()[node.lineno - 1].strip()
            change = f"{line} [{node.col_offset}] -> {ast.unparse(other).splitlines()[0]}"
            yield Mutant(path, node.lineno, change, ast.unparse(tree))
            _put(holder, key, node)


def _put(holder: Any, key: int | str, node: ast.AST) -> None:
    holder.__setitem__(key, node) if isinstance(key, int) else setattr(holder, key, node)


def _places(parent: ast.AST) -> Iterator[tuple[Any, int | str, Any]]:
    """Every node that computes, leaving out citations, type annotations and messages."""
    if isinstance(parent, ast.keyword) and ast.unparse(parent) == "strict=True":
        return  # it tells `zip` to check its lengths, and changes no result
    for name, value in ast.iter_fields(parent):
        if name not in ("annotation", "returns", "decorator_list"):
            slots: Any = enumerate(value) if isinstance(value, list) else [(name, value)]
            for key, node in slots:
                if isinstance(node, ast.AST) and not isinstance(node, ast.JoinedStr | ast.Raise):
                    yield value if isinstance(value, list) else parent, key, node
                    yield from _places(node)


def _others(node: ast.AST) -> Iterator[ast.AST]:
    def changed(**fields: Any) -> ast.AST:
        other = deepcopy(node)
        other.__dict__.update(fields)
        return other

    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in _SWAPS:
            yield changed(op=_SWAPS[type(op)]())
        case ast.BoolOp(op=op, values=values):
            yield changed(op=_SWAPS[type(op)]())
            yield from (changed(values=values[:i] + values[i + 1 :]) for i in range(len(values)))
        case ast.Compare(ops=ops):
            for i, old in enumerate(map(type, ops)):
                for new in filter(None, (_SWAPS[old], _REVERSED.get(old))):
                    yield changed(ops=[*ops[:i], new(), *ops[i + 1 :]])
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.IfExp(body=body, orelse=orelse):
            yield from (body, orelse)
        case ast.If(test=ast.Name(id="TYPE_CHECKING")):
            pass
        case ast.If(test=test):
            yield changed(test=ast.BoolOp(ast.And(), [ast.Constant(False), test]))
        case ast.Expr(value=ast.Call(func=ast.Name(id="require"))):
            yield ast.Pass()
        case ast.Call(func=ast.Name(id=name)) if name in _SWAPS:
            yield changed(func=ast.Name(_SWAPS[name], ast.Load()))
        case ast.Name(id="ZERO"):
            yield ast.parse("(ZERO + 1)", mode="eval").body
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield ast.Constant(value + 1)


def _others_in_a_job(node: ast.AST) -> Iterator[ast.AST]:
    """The same changes, and leaving a term out of a sum."""
    yield from _others(node)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        yield node.left
