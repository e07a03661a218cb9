"""The manual's commands and examples work as printed."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

import oatslab
from oatslab.attachments import Attachments
from oatslab.plans.antennas import parse_antennas
from oatslab.yamlfiles.document import Document

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [text for kind, text in fenced if kind == language]


def test_the_readmes_commands_and_the_session_formats_example(lab):
    lines = [
        line for block in blocks(PAGES[0], "") for line in block.splitlines() if line.startswith("oatslab ")
    ]
    assert len(lines) >= 5
    for line in lines:
        outcome = lab.command(*shlex.split(line, comments=True)[1:])
        assert outcome.status == 0, outcome.err
    names = {}
    exec(blocks(ROOT / "docs" / "session-format.md", "python")[0], names)
    assert names["s21"].shape == (461, len(names["frequency_hz"]))


def test_the_python_example(lab):
    lab.command("init", ".")
    names = {}
    exec(blocks(ROOT / "docs" / "python.md", "python")[0], names)
    assert names["session"].status == "complete"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml")], ids=lambda page: page.name)
def test_whole_yaml_examples_load(lab, page):
    lab.command("init", ".")
    for text in blocks(page, "yaml"):
        keys = yaml.safe_load(text)
        path = lab.folder / ("plans" if "scans" in keys else "") / "example.yaml"
        path.write_text(text, "utf-8")
        if "devices" in keys:
            assert oatslab.load_station(path).devices
        elif "scans" in keys:
            assert oatslab.load_plan(path).scans
        elif list(keys) == ["antennas"]:
            assert parse_antennas(Document.read(path), Attachments())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
