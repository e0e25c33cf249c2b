"""The band plans that a catalogue can select by name."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any


@cache
def band_plans() -> dict[str, dict[str, Any]]:
    """Return the catalogue values of each plan, from the narrowest upstream band to the widest."""
    text = resources.files(__package__).joinpath("bands.toml").read_text("utf-8")
    return tomllib.loads(text)
