"""The `rule` decorator: citation, input checking, the registry and the trace of a result."""

import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import cached_property, wraps
from typing import Any, ParamSpec, TypeVar, cast

from attrs import Factory, define, frozen

from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.shapes import describe, members
from tariff.ground.values import reader

P = ParamSpec("P")
R = TypeVar("R")


@define
class Step:
    """One rule applied, or one clause consulted, on the way to a result."""

    name: str
    sections: tuple[str, ...]
    readings: tuple[str, ...]
    values: dict[str, Any]
    result: Any = None
    steps: list["Step"] = Factory(list)
    notes: list[str] = Factory(list)

    def walk(self, depth: int = 0) -> list[tuple[int, "Step"]]:
        """This step and all below it, each with its depth."""
        return [(depth, self), *(pair for step in self.steps for pair in step.walk(depth + 1))]


_parent: ContextVar[Step | None] = ContextVar("parent step", default=None)


@frozen(eq=False, slots=False)
class Rule:
    """What the decorator records, so that commands, docs and vectors can find a rule."""

    body: Callable[..., Any]
    sections: tuple[str, ...]
    also: tuple[str, ...]  # further sections that it implements, each for only some inputs
    readings: tuple[str, ...]
    needs: str | None  # the provision without which an edition has no such rule
    added: tuple[str, ...]  # optional inputs that a program written for an earlier release lacks

    @property
    def name(self) -> str:
        return self.body.__name__

    @property
    def summary(self) -> str:
        return " ".join((self.body.__doc__ or "").split("\n\n")[0].split())

    @cached_property
    def signature(self) -> inspect.Signature:
        return inspect.signature(self.body)

    @cached_property
    def inputs(self) -> dict[str, inspect.Parameter]:
        return {name: p for name, p in self.signature.parameters.items() if name != "edition"}

    @cached_property
    def readers(self) -> dict[str, Callable[[Any], Any]]:
        return {name: reader(p.annotation, name) for name, p in self.inputs.items()}

    def manual(self) -> str:
        """What `help` shows."""
        lines = [f"{name}: {describe(*member)}" for name, member in members(self).items()]
        lines.append("edition: a name, a file or an Edition (default the latest in force)")
        lines.append(f"Returns {describe(self.signature.return_annotation)}.")
        readings = f" Readings: {', '.join(self.readings)}." if self.readings else ""
        cited = f"MST {', '.join(self.sections)}.{readings}"
        return "\n\n".join([inspect.cleandoc(self.body.__doc__ or ""), cited, "\n".join(lines)])

    def as_called(self) -> inspect.Signature:
        """The signature that callers see. Types are in the stubs, and units in the manual."""
        inputs = [p.replace(annotation=p.empty) for p in self.inputs.values()]
        edition = inspect.Parameter("edition", inspect.Parameter.KEYWORD_ONLY, default=None)
        return inspect.Signature([*inputs, edition])

    def applies_to(self, edition: Edition) -> bool:
        return self.needs is None or edition.has(self.needs)

    def run(self, given: object, edition: Edition) -> Any:
        """Apply the rule to inputs by name, as they come from JSON."""
        if not isinstance(given, Mapping):
            raise TariffError(f"the input must be an object, got {shown(given)}")
        if stray := [name for name in given if name not in self.inputs]:
            raise unknown(f"input to {self.name}", stray[0], self.inputs or ["(none)"])
        if missing := [
            n for n, p in self.inputs.items() if p.default is p.empty and n not in given
        ]:
            raise TariffError(f"{self.name} needs {', '.join(missing)}")
        return self.apply({name: self.readers[name](v) for name, v in given.items()}, edition)

    def apply(self, values: dict[str, Any], edition: Edition) -> Any:
        if self.needs:
            getattr(edition, self.needs)  # raises, saying what the edition lacks
        extra = {"edition": edition} if "edition" in self.signature.parameters else {}
        if (parent := _parent.get()) is None:
            return self.body(**values, **extra)
        step = Step(self.name, self.sections, self.readings, values)
        parent.steps.append(step)
        step.result = _under(step, lambda: self.body(**values, **extra))
        return step.result

    def trace(self, given: object, edition: Edition) -> Step:
        """Apply the rule and keep every step, cited by the edition's own section numbers."""
        root = Step("", (), (), {})
        _under(root, lambda: self.run(given, edition))
        for _, step in root.walk():
            step.sections = tuple(dict.fromkeys(map(edition.cite, step.sections)))
        return root.steps[0]


REGISTRY: dict[str, Rule] = {}


def _under(step: Step, compute: Callable[[], R]) -> R:
    token = _parent.set(step)
    try:
        return compute()
    finally:
        _parent.reset(token)


def rule(
    *sections: str,
    also: tuple[str, ...] = (),
    reading: str | tuple[str, ...] = (),
    needs: str | None = None,
    added: tuple[str, ...] = (),
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Cite a function as a rule. Every rule takes `edition=`, by default the latest in force."""

    def decorate(typed: Callable[P, R]) -> Callable[P, R]:
        body: Callable[..., R] = typed
        entry = Rule(
            body, sections, also, (reading,) if isinstance(reading, str) else reading, needs, added
        )
        REGISTRY[entry.name] = entry
        names = tuple(entry.inputs)
        timeless = "edition" not in entry.signature.parameters

        @wraps(body)
        def call(*args: Any, edition: rulebook.EditionLike = None, **values: Any) -> Any:
            if args:
                given = len(args) + len(values)
                values.update(zip(names, args, strict=False))
                if len(values) != given:
                    raise TypeError(f"{entry.name} takes {', '.join(names)}, each once")
            readers = entry.readers
            for name, value in values.items():
                if name in readers:
                    values[name] = readers[name](value)
            if timeless and edition is None and _parent.get() is None:
                return body(**values)
            return entry.apply(values, rulebook.edition(edition))

        call.__doc__ = entry.manual()
        call.__signature__ = entry.as_called()  # type: ignore[attr-defined]
        return cast(Callable[P, R], call)

    return decorate


def cite(section: str, reading: str | None = None, **values: Any) -> None:
    """Show in an explanation which clause a rule consulted, and what it found there."""
    if (parent := _parent.get()) is not None:
        parent.steps.append(Step("", (section,), (reading,) if reading else (), values))


def caution(note: str) -> None:
    """Give an explanation something that whoever relies on the result must know."""
    if (parent := _parent.get()) is not None:
        parent.notes.append(note)
