"""Read a catalogue, laying the user's values over the default ones."""

import tomllib
from collections.abc import Mapping
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from geohfc.catalog.model import Catalog
from geohfc.errors import InputError

CatalogSource = Catalog | Mapping[str, Any] | str | PathLike[str] | None


def default_text() -> str:
    """Return the default catalogue, with its comments."""
    return resources.files("geohfc.catalog").joinpath("default.toml").read_text("utf-8")


def load_catalog(*sources: CatalogSource) -> Catalog:
    """Return the default catalogue with each source laid over it in turn.

    Parameters
    ----------
    sources
        TOML files, mappings of the same shape such as ``{"rules": {"cascade": 0}}``, or
        catalogues. A list of parts replaces the whole list; a table of parts by name changes
        those parts.

    Raises
    ------
    InputError
        For an unknown key, a wrong type or an impossible value. The message names the key.
    """
    values = tomllib.loads(default_text())
    for source in sources:
        if isinstance(source, Catalog):
            values = source.model_dump(mode="json", exclude_none=True)
        elif isinstance(source, Mapping):
            values = _overlay(values, source)
        elif source is not None:
            values = _overlay(values, tomllib.loads(Path(source).read_text("utf-8")))
    try:
        return Catalog.model_validate(values)
    except ValidationError as error:
        raise InputError(str(error)) from None


def _overlay(base: Any, change: Any) -> Any:
    if not isinstance(change, Mapping):
        return change
    if isinstance(base, list):
        named = _overlay({part["name"]: part for part in base}, change)
        return [{"name": name, **part} for name, part in named.items()]
    if isinstance(base, dict):
        return base | {key: _overlay(base.get(key), value) for key, value in change.items()}
    return change
