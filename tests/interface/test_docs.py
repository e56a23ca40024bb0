"""The manual's examples are run as a reader would run them.

A `console` block's output must match, with a line of `...` standing for any lines. A `python`
block is executed, with any test in it. A block with a title is written to that file.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tariff.desk.rule_pages.manual import anchor_of
from tariff.reference.entry import EVIDENCE
from tests.support.common import ROOT
from tools import evidence, reference, usage

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```$', re.M | re.S)


def check_console(text):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
        if " node " in command and not shutil.which("node"):
            continue
        ran = subprocess.run(
            command, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path}
        )
        lines = (
            r"(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines()
        )
        assert ran.returncode in (0, 1) and not ran.stderr, command
        assert not shown or re.fullmatch("".join(lines), ran.stdout), f"{command}\n{ran.stdout}"


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(console|python)", p.read_text())],
    ids=lambda p: p.name,
)
def test_the_examples_on_a_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    for language, title, text in BLOCK.findall(page.read_text()):
        if title:
            Path(title).write_text(text)
        elif language == "console":
            check_console(text)
        elif language == "python":
            exec(text, names := {})
            for test in (value for name, value in names.items() if name.startswith("test_")):
                test()


def test_the_reference_is_up_to_date():
    pages = {path: path.read_text() for path in reference.FOLDER.glob("*.md")}
    assert pages == reference.pages(), "run: make docs"
    assert usage.PATH.read_text() == usage.text(), "run: make docs"
    assert json.loads(EVIDENCE.read_text())["properties"] == evidence.properties(), "run: make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in map(anchor_of, headings)
