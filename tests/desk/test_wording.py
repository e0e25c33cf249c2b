import ast
import re
from pathlib import Path

import pytest

import geohfc
from geohfc.desk.cards import _headline
from geohfc.desk.form_routes import ASSETS
from geohfc.desk.wording import for_the_page

ROOT = Path(geohfc.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z]")


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        (
            "If it counts homes, pass --column homes=UNITS; if not, --column homes=.",
            "If it counts homes, set “Number of homes” to UNITS; if not, set “Number of homes” to "
            "none.",
        ),
        (
            "Say which with --column lon=NAME --column lat=NAME.",
            "Say which by setting “Longitude” to its column and “Latitude” to its column.",
        ),
        ("Used 13 features. To design fewer, pass --select NAME=VALUE.", "Used 13 features."),
        (
            'To omit them, pass --where "use!=shop".',
            "To omit them, type use!=shop under “Only rows with”.",
        ),
        ("--set: rules.drop_m: too long", "“Rules and prices”: “Longest drop”: too long"),
        ("north--south.csv has no rows.", "north--south.csv has no rows."),
    ],
)
def test_a_message_names_the_control(message, worded):
    assert for_the_page(message) == worded


def test_no_message_of_the_library_keeps_a_flag_or_changes_twice():
    files = [file for file in ROOT.rglob("*.py") if file.parent.name not in ("cli", "desk")]
    texts = [
        node.value
        for source in (file.read_text("utf-8") for file in files)
        if FLAG.search(source)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Constant) and FLAG.search(str(node.value))
    ]
    assert len(texts) > 100
    worded = [*map(for_the_page, texts)]
    assert [text for text in worded if FLAG.search(text) or for_the_page(text) != text] == []


@pytest.mark.parametrize(
    "control",
    ["Only rows with", "Other values", "Homes to pass", "Today's rules and parts", "Place on map"],
)
def test_the_page_has_the_controls_that_messages_name(control):
    assert f"“{control}”" in (ROOT / "desk" / "wording.py").read_text("utf-8")
    assert f">{control}" in (ASSETS / "index.html").read_text("utf-8")


@pytest.mark.parametrize(("served", "whom"), [(9, "every home"), (7, "every passed home")])
def test_a_headline_does_not_price_homes_that_are_left_out(served, whom):
    summary = {"currency": "USD", "cost": {"total": 500}, "homes": {"served": served, "total": 9}}
    expected = f"500 USD with {whom} connected. {served} of 9 homes passed."
    assert _headline(summary, "design") == expected
