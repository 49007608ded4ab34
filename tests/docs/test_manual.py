"""The manual's examples work, and its links lead somewhere. docs/architecture.md gives the conventions."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from planner import limits
from tests.commands import roundsman, without_display

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def examples(page):
    return [(kind, text) for kind, text in BLOCK.findall(page.read_text(encoding="utf-8")) if kind != "text"]


def command(line, folder):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "roundsman", line
    return roundsman(*arguments, cwd=folder)


@pytest.mark.parametrize("page", filter(examples, PAGES), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    for kind, text in examples(page):
        if name := re.match(r"# (\S+\.yaml)\n", text):
            (tmp_path / name[1]).write_text(text, encoding="utf-8")
        elif kind == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                done = command(line, tmp_path)
                assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        elif kind == "console":
            for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.MULTILINE):
                done = command(line, tmp_path)
                assert (done.stdout + done.stderr).split() == shown.split()
        elif kind == "python":
            subprocess.run([sys.executable, "-c", text], cwd=tmp_path, env=without_display(), check=True, timeout=120)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.is_file(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_manual_states_every_limit():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for name, value in vars(limits).items():
        if name.isupper():
            assert (f"{value // 2**20} MiB" if name.endswith("BYTES") else f"{value:,.0f}") in manual, name
