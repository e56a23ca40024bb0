"""eval, serve, curve and rules, and how every command starts and stops."""

import json
import os
import signal
import subprocess
import sys

import pytest

import tariff
from tests.support.common import run, run_json

TARIFF = [sys.executable, "-m", "tariff"]
BALANCING = {"day_ahead_mw": 0, "real_time_mw": 12.345, "price": "7.33", "seconds": 3600}


def evaluated(rule, *options, **given):
    return run_json("eval", rule, "--input", json.dumps(given), *options)


def test_eval_gives_decimal_strings_and_sections():
    assert (
        evaluated("balancing_payment", **BALANCING).items()
        >= {"result": "90.48885", "sections": ["15.4.6.3"]}.items()
    )
    third = BALANCING | {"day_ahead_mw": 1, "real_time_mw": 0, "price": 8, "seconds": 300}
    assert evaluated("balancing_payment", **third)["result"] == "-0.666666666667"
    assert evaluated("balancing_payment", "--edition", "draft-2003", **BALANCING)["sections"] == [
        "6.2"
    ]
    assert evaluated("scarcity_mapping", zones=["J", "K"])["result"] == {
        "clause": "15.4.6.1.1(b)(iii)",
        "shadow_price": "SP7",
    }


@pytest.mark.parametrize(("edition", "letter"), [("2016-06", "i"), ("2021-07", "k")])
def test_an_explanation_shows_values_sections_and_readings(edition, letter):
    given = {"region": "NYCA", "product": "thirty_minute", "quantity_mw": 2620, "target_mw": 2620}
    given["scarcity"] = [{"zones": ["F"], "requirement_mw": 100}]
    shown = run(
        "eval",
        "demand_curve_price",
        "--input",
        json.dumps(given),
        "--explain",
        "--edition",
        edition,
    ).stdout
    for part in (
        f"15.4.7({letter})",
        "scarcity_mw = 100",
        "up_to_mw: 2720",
        "gives 500",
        "scarcity-curves",
    ):
        assert part in shown


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["eval", "balancing_paymnet"], "did you mean balancing_payment?"),
        (["eval", "balancing_payment"], "needs day_ahead_mw, real_time_mw, price, seconds"),
        (["eval", "scarcity_mapping", "--input", "{"], "not valid JSON"),
        (
            ["eval", "scarcity_mapping", "--input", '{"zones": ["J"], "zones": ["K"]}'],
            "given twice",
        ),
        (["eval", "scarcity_mapping", "--input", '{"zone": "J"}'], "unknown input"),
        (
            ["eval", "scarcity_mapping", "--input", '{"zones": ["J"]}', "--edition", "draft-2003"],
            "does not have Scarcity",
        ),
        (["curve", "--edition", "draft-2003"], "blank"),
        (["curve", "--scarcity", "F=100", "--scarcity", "CAPITL=50"], "listed twice"),
        (["curve", "SENY", "spinning"], "no usual target"),
        (["curve", "NYC", "--edition", "2016-06"], "no NYC reserve region"),
        (["rules", "nonsense"], "unknown rule or section"),
        (["audit"], "give price files"),
        (["settle"], "--day-ahead is needed"),
    ],
)
def test_unusable_input_is_exit_2(words, message):
    result = run(*words)
    assert result.exit_code == 2 and message in result.stderr


def test_serve_answers_each_line_and_survives_bad_ones():
    requests = [
        json.dumps(
            {"id": 1, "rule": "balancing_payment", "edition": "2016-06", "input": BALANCING}
        ),
        "rubbish",
        "[" * 100_000,
        json.dumps({"id": "b", "rule": "no_such_rule", "input": {}}),
        json.dumps({"id": 3, "rule": "balancing_payment", "edition": "1999", "input": BALANCING}),
    ]
    replies = [
        json.loads(line) for line in run("serve", stdin="\n\n".join(requests)).stdout.splitlines()
    ]
    assert [(reply.pop("id"), *reply) for reply in replies] == [
        (1, "result"),
        (None, "error"),
        (None, "error"),
        ("b", "unsupported"),
        (3, "error"),
    ]


def steps(*words):
    return [(step["up_to_mw"], step["price"]) for step in run_json("curve", *words)["steps"]]


def test_curves():
    scenario = steps("--edition", "proposal-2020", "--supplemental", 500, "--scarcity", "A-K=380")
    assert scenario == [("1965", "750"), ("2020", "625"), ("3000", "500"), ("3120", "10")]
    assert steps("seny") == [("1300", "500"), ("1800", "40")]
    assert steps("NYCA", "regulation", "--target", 200) == [
        ("120", "775"),
        ("175", "525"),
        ("200", "25"),
    ]
    dynamic = steps("--edition", "draft-dynamic", "--contingency", 1310, "--contingency", 1310)
    assert (dynamic[0], dynamic[-1], len(dynamic)) == (("1965", "750"), ("2620", "40"), 9)


@pytest.mark.parametrize(
    ("words", "part"),
    [
        (["rules"], "balancing_payment"),
        (["rules", "15.4.6.3"], "real_time_mw"),
        (["rules", "--sections"], "Network flow"),
        (["rules", "--readings"], "time-factor"),
        (["rules", "--editions"], "2019-06-26"),
        (["diff", "2021-06", "2021-07"], "curves.EAST.spinning.price: 25 -> 40"),
        (["curve"], "$750 |"),
    ],
)
def test_the_views_for_people(words, part):
    assert part in run(*words).stdout


@pytest.mark.parametrize(
    "words", [["--help"], ["eval", "balancing_payment", "--input", json.dumps(BALANCING)]]
)
def test_light_commands_load_no_heavy_library(words):
    printed = subprocess.run(
        [sys.executable, "-X", "importtime", *TARIFF[1:], *words],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in printed.stderr.splitlines()}
    assert "click" in loaded and not loaded & {"polars", "sympy", "hypothesis", "numpy"}


@pytest.mark.parametrize("words", [["rules"], ["audit", "--example", "--format", "json"]])
def test_a_closed_pipe_ends_quietly(words):
    reading, writing = os.pipe()
    os.close(reading)
    ended = subprocess.run([*TARIFF, *words], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (141, b"")


def test_an_interrupt_ends_quietly():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*TARIFF, "serve"],
        **pipes,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        process.stdin.write(b"{}\n")
        process.stdin.flush()
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.wait(30), process.stderr.read()) == (130, b"")


def test_progress_shows_on_a_terminal():
    watching, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(
        [*TARIFF, "audit", "--example"],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env=environment,
        check=True,
    )
    os.write(terminal, b"the end")
    shown = b""
    while b"the end" not in shown:
        shown += os.read(watching, 1 << 16)
    assert b"Reading made-up" in shown
    os.close(watching)
    os.close(terminal)


def test_every_public_name_resolves():
    assert all(callable(getattr(tariff, name)) for name in tariff.__all__)
