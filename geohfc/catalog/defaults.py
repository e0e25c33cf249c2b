"""The catalogue that geohfc ships, and what it was in earlier formats."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any


def default_text() -> str:
    """Return the default catalogue, with its comments."""
    return _text("default.toml")


@cache
def default_values() -> dict[str, Any]:
    """Return the default catalogue's tables, which are shared and must not be changed."""
    return tomllib.loads(default_text())


def format_1_rules() -> Mapping[str, Any]:
    """Return a source for `load_catalog` that turns off all that format 1 did not have."""
    return tomllib.loads(_text("format1.toml"))


@cache
def format_2_rules() -> Mapping[str, Any]:
    """Return the values that turn off all that format 2 did not have. They are shared."""
    return tomllib.loads(_text("format2.toml"))


def _text(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")
