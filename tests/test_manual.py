"""The manual builds with sound links, and its examples work."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import geohfc
from geohfc.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [text for language, text in found if language in languages]


def commands(page):
    for line in "".join(blocks(page, "sh", "console")).replace("\\\n", " ").splitlines():
        if match := re.match(r"(?:\$ )?geohfc ([^>|]*)", line):
            yield shlex.split(match[1], comments=True)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(commands(page))], ids=lambda p: p.stem
)
def test_every_command_shown_is_one_that_geohfc_takes(page):
    known = typer.main.get_command(app).commands
    for name, *words in commands(page):
        flags = {flag for option in known[name].params for flag in option.opts}
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= flags


def test_the_readmes_links_lead_to_files():
    for page in (ROOT / "README.md", ROOT / "CONTRIBUTING.md"):
        targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
        assert [target for target in targets if not (ROOT / target).exists()] == []


def test_the_api_page_has_every_public_name():
    listed = re.findall(
        r"^::: geohfc\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.MULTILINE
    )
    assert sorted(listed) == sorted(geohfc.__all__)


@pytest.mark.slow
def test_the_site_builds_with_no_broken_link(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert built.returncode == 0, built.stderr
    assert "Design an HFC network, or a PON, for an area" in (tmp_path / "api.html").read_text(
        "utf-8"
    )


@pytest.mark.slow
def test_the_first_pages_examples_run(tmp_path, monkeypatch):
    page = ROOT / "docs/getting-started.md"
    monkeypatch.chdir(tmp_path)
    for words in commands(page):
        if "kotka" in words:
            result = CliRunner().invoke(app, words)
            assert result.exit_code == 0, result.output
    for code in blocks(page, "python"):
        exec(code, {})
    assert (tmp_path / "kotka/pack.pdf").is_file()
    assert geohfc.check("kotka-n0") == []
