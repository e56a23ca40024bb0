import json
from fractions import Fraction

import attrs
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import tariff
from tariff.catalog.rules import RULES
from tariff.ground.linear import Inequality, solve
from tariff.ground.numbers import when
from tariff.proofs.deciding import Undecided, counterexample
from tariff.reference.entry import EVIDENCE
from tariff.reserves import curves, scarcity
from tests.support.common import run, run_json, write
from tools import evidence

x, y = sympy.symbols("x y")


def failures(edition="2021-07"):
    return [o for o in tariff.prove(edition).obligations if o.status == "failed"]


def test_every_obligation_of_every_edition_holds():
    obligations = run_json("prove")["obligations"]
    assert {o["status"] for o in obligations} == {
        "proved symbolically",
        "proved by exhaustion",
        "does not apply",
    }
    assert {o["cases"] for o in obligations if o["status"] == "proved by exhaustion"} == {2047}
    assert all(o["assumptions"] and o["cases"] for o in obligations if "proved" in o["status"])
    assert [o["edition"] for o in obligations if "minimum + max" in o["claim"] and o["cases"]] == [
        "proposal-2020"
    ]
    shown = json.loads(EVIDENCE.read_text())["proofs"]
    assert shown == evidence.proofs(obligations), "run: make docs"


def test_a_broken_formula_fails_with_a_counterexample(monkeypatch):
    def in_five_minutes(day_ahead_mw, real_time_mw, price, seconds):
        return (real_time_mw - day_ahead_mw) * price / 12

    entry = RULES["balancing_payment"]
    in_five_minutes.__annotations__ = entry.body.__annotations__
    monkeypatch.setitem(RULES, "balancing_payment", attrs.evolve(entry, body=in_five_minutes))
    (failure,) = failures()
    assert failure.section == "15.4.6.3" and failure.counterexample["seconds"] != 300


def test_a_strict_edge_fails_on_the_edge_itself(monkeypatch):
    def strictly(steps, quantity_mw):
        return (
            when(quantity_mw < steps[0].up_to_mw, steps[0].price, strictly(steps[1:], quantity_mw))
            if steps
            else 0
        )

    monkeypatch.setattr(curves, "price_at", strictly)
    point = next(o for o in failures() if o.section == "15.4.7(a)").counterexample
    assert point["q"] == point["target"]


def test_a_broken_mapping_fails_the_exhaustion(monkeypatch):
    monkeypatch.setattr(scarcity, "_NUMERALS", ("i", "ii", "iii", "v", "iv"))
    assert [o.counterexample for o in failures()] == [{"zones": "J"}]


@pytest.mark.parametrize(
    ("change", "claim"),
    [
        ("seny_increment.price = 600", "no curve rises"),
        ("curves.NYC.thirty_minute.scarcity_price = 10", "scarcity never lowers"),
        (
            "curves.NYCA.thirty_minute.steps = [{short_mw=5, price=99}, {short_mw=9, price=88}]",
            "no gap or overlap",
        ),
        ("regulation.price = 600", "the regulation curve"),
    ],
)
def test_a_broken_edition_fails_with_a_counterexample(tmp_path, change, claim):
    result = run(
        "prove",
        "--edition",
        write(tmp_path, "e.toml", f'format = 1\nextends = "2021-07"\n{change}\n'),
    )
    assert result.exit_code == 1 and "Counterexample: " in result.stdout
    assert any(claim in o.claim for o in failures(tmp_path / "e.toml"))


def test_a_sound_what_if_passes_and_its_changed_formula_is_set_aside(tmp_path):
    path = write(
        tmp_path, "e.toml", 'format = 1\nextends = "2021-07"\ncurves.EAST.spinning.price = 60\n'
    )
    result = tariff.prove(path)
    assert result.ok and [o.section for o in result.obligations if "changes" in o.detail] == [
        "15.4.7(b)"
    ]


def test_a_difference_at_one_point_is_found():
    spike = sympy.Piecewise((1, (x >= 7) & (x <= 7) & (y >= x) & (y <= x)), (0, True))
    assert counterexample(spike, sympy.S(0), sympy.true) == {"x": 7, "y": 7}


def test_sides_that_differ_in_form_only_on_a_boundary_are_equal():
    closed, opened = (sympy.Piecewise((x * x, test), (x * y, True)) for test in (x >= y, x > y))
    assert counterexample(closed, opened, sympy.true) is None
    assert counterexample(closed, x * x, sympy.true) is not None


@pytest.mark.parametrize(
    ("left", "assumed"), [(sympy.Max(x * y, 0), sympy.true), (x, (x > y) & (y > x + 1))]
)
def test_what_cannot_be_decided_is_never_called_proved(left, assumed):
    with pytest.raises(Undecided):
        counterexample(left, x, assumed)


SMALL = st.integers(-2, 2)


@given(st.lists(st.tuples(SMALL, SMALL, SMALL, st.booleans()), max_size=5))
def test_elimination_agrees_with_a_search_of_the_plane(rows):
    system = [Inequality.of({"x": a, "y": b}, Fraction(c), strict) for a, b, c, strict in rows]
    if (point := solve(system)) is None:
        grid = [Fraction(n, 4) for n in range(-16, 17)]
        assert not any(
            all(row.holds_at({"x": i, "y": j}) for row in system) for i in grid for j in grid
        )
    else:
        assert all(row.holds_at(point) for row in system)
