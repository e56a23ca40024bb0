"""Which branches of the rules the designed cases reach: python -m tools.branches

A branch is one way out of an `if`, `and`, `or`, `when` or `require`, or one winner of `least`,
`greatest` or `clamp`. Some cannot be reached in an edition, so two things are required: each is
reached in some edition, and in every edition the design reaches all that random inputs do.
"""

import ast
import builtins
import json
import sys
from collections.abc import Callable
from typing import Any

from tools.mutants import MODULES
from tools.rewriting import ROOT, rewrite

RANDOM = 40  # inputs for each rule and edition
Branch = tuple[str, object]
_sites: dict[str, tuple[str, list[object]]] = {}  # each one's function, and its ways out
_reached: set[Branch] = set()


def _truth(site: str, value: Any) -> Any:
    _reached.add((site, bool(value)))
    return value


def _winner(site: str, function: Callable[..., Any], *values: Any) -> Any:
    result = function(*values)
    _reached.update((site, i) for i, value in enumerate(values) if value == result)
    return result


class _Recorder(ast.NodeTransformer):
    def __init__(self, path: str) -> None:
        self.path, self.function = path, ""

    def _site(self, node: ast.expr, ways: list[object]) -> ast.Constant:
        site = f"{self.path}:{node.lineno}: {ast.unparse(node)[:70]}"
        if self.function:
            _sites[site] = self.function, ways
        return ast.Constant(site)

    def _test(self, node: ast.expr) -> ast.expr:
        site = self._site(node, [False, True])
        return ast.Call(ast.Name("_truth", ast.Load()), [site, self.visit(node)], [])

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        outer, self.function = self.function, self.function or f"{self.path} {node.name}"
        node.body = [self.visit(statement) for statement in node.body]
        self.function = outer
        return node

    def _conditional(self, node: Any) -> ast.AST:
        test, node.test = self._test(node.test), ast.Constant(None)
        self.generic_visit(node)
        node.test = test
        return node  # type: ignore[no-any-return]

    visit_If = visit_IfExp = _conditional

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        return ast.BoolOp(
            node.op, [*map(self._test, node.values[:-1]), self.visit(node.values[-1])]
        )

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = node.func.id if isinstance(node.func, ast.Name) else ""
        if name in ("when", "require"):
            return ast.Call(
                node.func, [self._test(node.args[0]), *map(self.visit, node.args[1:])], []
            )
        if name in ("least", "greatest", "clamp") and not any(
            isinstance(a, ast.Starred) for a in node.args
        ):
            site = self._site(node, [*range(len(node.args))])
            return ast.Call(
                ast.Name("_winner", ast.Load()), [site, node.func, *map(self.visit, node.args)], []
            )
        return self.generic_visit(node)


def measure() -> dict[str, Any]:
    vars(builtins).update(_truth=_truth, _winner=_winner)
    paths = {
        path.relative_to(ROOT).as_posix() for pattern in MODULES for path in ROOT.glob(pattern)
    }
    rewrite(
        paths, lambda path, text: ast.fix_missing_locations(_Recorder(path).visit(ast.parse(text)))
    )
    from tariff.catalog.rules import RULES
    from tariff.ground import rulebook
    from tariff.oracle.cases.boundaries import answers, seeded
    from tariff.oracle.cases.design import design, refusals
    from tariff.oracle.cases.random_inputs import expected

    def reach(rule: Any, edition: Any, inputs: list[Any]) -> set[Branch]:
        _reached.clear()
        for given in inputs:
            expected(rule, edition, given)
        return set(_reached)

    designed, behind = set[Branch](), []
    for rule in RULES.values():
        known: dict[int, set[Branch]] = {}
        for edition in (each for each in rulebook.editions() if answers(rule, each)):
            if id(plan := design(rule, edition)) not in known:
                known[id(plan)] = reach(rule, edition, [given for given, _ in plan.cases])
                designed |= known[id(plan)] | reach(rule, edition, refusals(rule, edition))
                by_chance = reach(rule, edition, seeded(rule, edition, RANDOM, "branches"))
                behind += [
                    f"{rule.name} in {edition.name}: {b}" for b in by_chance - known[id(plan)]
                ]
    entered = {_sites[site][0] for site, _ in designed}
    every = {
        (site, way)
        for site, (function, ways) in _sites.items()
        if function in entered
        for way in ways
    }
    return {
        "branches": len(every),
        "unreached": sorted(map(str, every - designed)),
        "behind": sorted(behind),
    }


if __name__ == "__main__":
    json.dump(measure(), sys.stdout, indent=1)
