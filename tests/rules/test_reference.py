"""What the reference says of each rule is true of it."""

import json
import re
from fractions import Fraction
from random import Random
from xml.etree import ElementTree

import pytest
import sympy

import tariff
from tariff.catalog.index import about, sections
from tariff.catalog.rules import RULES
from tariff.ground.values import plain
from tariff.proofs.formulas import formulas
from tariff.reference import typeset
from tariff.reference.entry import entry, explained
from tariff.reference.tables import curves_of, tables_of_rule

SIGNS = {"\u2212": "-", "\u00d7": "*", "\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "=": "=="}


def test_every_rule_and_section_is_put_in_words():
    assert explained().keys() == RULES.keys()
    assert all(section.about for section in sections().values())
    for edition in tariff.editions():
        for rule in RULES.values():
            assert all(about(edition.cite(number), edition) for number in rule.sections)


@pytest.mark.parametrize("name", RULES)
def test_the_example_that_was_worked_from_the_text(name):
    example = explained()[name]
    result = tariff.evaluate(name, example.inputs, example.edition).result
    assert plain(result) == json.loads(example.result)


def as_python(element, variables):
    """What a reader takes the MathML to mean."""
    inside = [] if element.tag == "mtable" else [as_python(child, variables) for child in element]
    if element.tag in ("mi", "msub") and (name := "".join(element.itertext())) in variables:
        return variables[name]
    if element.tag == "mtable":
        text = "None"
        for value, condition in reversed(element):
            holds = as_python(condition[1], variables) if len(condition) > 1 else "True"
            text = f"(({as_python(value, variables)}) if ({holds}) else {text})"
        return text
    if element.tag in ("mfrac", "msup"):
        return f"(({inside[0]}) {'/' if element.tag == 'mfrac' else '**'} ({inside[1]}))"
    if element.tag == "mn":
        return f"Fraction('{element.text}')"
    return " ".join(inside) if inside else SIGNS.get(element.text, element.text)


@pytest.mark.parametrize("name", RULES)
def test_a_formula_as_drawn_has_the_value_of_the_one_that_is_proved(name):
    shown = {each.mathml for form in entry(name).forms for each in form.equations}
    chance = Random(name)
    for formula in formulas():
        if formula.rule != name or not shown:
            continue
        names = typeset.names_of_symbols(formula)
        variables = {"".join(words): f"v{number}" for number, words in enumerate(names.values())}
        assert len(variables) == len(names)
        drawn = typeset.equations(formula)
        for equation, proved in zip(drawn, formula.expressions.values(), strict=False):
            if equation.mathml not in shown:
                continue
            shown.remove(equation.mathml)
            text = as_python(ElementTree.fromstring(equation.mathml)[2], variables)
            for most in (3, 3, 3, 100, 100, 1000, 1000, 3000):
                values = [Fraction(chance.randint(1, 2 * most), 2) for _ in names]
                expected = sympy.S(proved).xreplace(
                    dict(zip(names, map(sympy.S, values), strict=True))
                )
                if expected not in (sympy.zoo, sympy.nan):
                    given = dict(zip(variables.values(), values, strict=True))
                    assert sympy.S(eval(text, {"Fraction": Fraction}, given)) == expected, text
    assert not shown


def test_the_nine_steps_of_the_statewide_curve_are_shown():
    rows = curves_of(tariff.edition("2021-07")).table.rows
    prices = [750, 625, 500, 375, 300, 225, 175, 100, 40]  # 15.4.7(k)
    assert [row[-1] for row in rows[:9]] == [f"${price}.00" for price in prices]
    drawn = entry("demand_curve_price").forms[0].equations[0].mathml
    assert list(map(int, re.findall(r"<mtr><mtd><mn>(\d+)", drawn))) == [*prices, 0]


def test_the_price_formulas_and_the_scarcity_mapping_as_tables():
    formulas_now, *_ = tables_of_rule("clearing_price")
    assert ("F", "SP1 + SP2 + SP3 + SP4 + SP5 + SP6", "SP1 + SP2 + SP4 + SP5", "SP1 + SP4") in (
        formulas_now.rows
    )
    mapping, *_ = tables_of_rule("scarcity_mapping")
    exact = {row[0]: row[2] for row in mapping.rows if row[0].startswith("Exactly")}
    regions = {"A-K": "SP1", "F-K": "SP4", "G-K": "SP7", "J": "SP10", "K": "SP13"}  # 15.4.6.1.1(a)
    assert exact == {f"Exactly {zones}": name for zones, name in regions.items()}
