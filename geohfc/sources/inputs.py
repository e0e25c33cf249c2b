"""The area and data options, listed once for the commands, Python and scenario files.

The commands build their flags from this list before they run, so it imports nothing heavy.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

from geohfc.core.errors import InputError

Kind = Literal["layers", "files", "text", "texts", "names", "numbers", "switch"]
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Option(NamedTuple):
    """How an input is given. `form` and `text` are what ``--help`` shows."""

    kind: Kind
    form: str | None
    text: str
    panel: str


def _option(kind: Kind, form: str | None, text: str, panel: str = "Data") -> Any:
    return field(default=None, metadata={"option": Option(kind, form, text, panel)})


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """Where the data comes from. `geohfc.design` documents each field.

    A field that takes several values may be given one, or None, and holds a tuple. Of layers, a
    file becomes a `Path`, and a frame, geometry or graph stays as it is. `other_headends` are
    further (lat, lon) sites that the streets must extend to.
    """

    area: Sequence[Any] = _option("layers", "AREA_FILE", "Files of polygons.", "Area")
    bbox: tuple[float, float, float, float] | None = _option(
        "numbers", "W,S,E,N", "A box, in degrees.", "Area"
    )
    place: str | None = _option(
        "text",
        "NAME",
        "A place to look up in Nominatim, under its usage policy: "
        "https://operations.osmfoundation.org/policies/nominatim",
        "Area",
    )
    sample: str | None = _option("text", "NAME", "kotka or helsinki.", "Area")
    select: Sequence[str] = _option(
        "texts", "FIELD=VALUE", "Pick features of the area file.", "Area"
    )
    headend: tuple[float, float] | None = _option(
        "numbers", "LAT,LON", "By default, a central junction.", "Area"
    )
    headends: Sequence[Any] = _option(
        "layers", "FILE", "Several headends, as points, to share the homes.", "Area"
    )
    osm: Sequence[Any] = _option("files", "FILE", "An OpenStreetMap extract, in place of Overpass.")
    addresses: Sequence[Any] = _option(
        "layers", "FILE", "An address list, in place of OSM's premises."
    )
    columns: Mapping[str, str] = _option("names", "ROLE=NAME", "Name a column of the address list.")
    where: Sequence[str] = _option(
        "texts", "FIELD=VALUE", "Keep only such rows of the address list; != leaves them out."
    )
    encoding: str | None = _option("text", "NAME", "The address list's encoding.")
    buildings: Sequence[Any] = _option("layers", "FILE", "Footprints to add to OSM's.")
    census: Sequence[Any] = _option(
        "layers", "FILE", "Zones with a homes field, to share among buildings."
    )
    streets: Sequence[Any] = _option("layers", "FILE", "A line layer, in place of OSM's streets.")
    street_cost_field: str | None = _option(
        "text", "FIELD", "Its field with a construction method or price a metre."
    )
    existing: Sequence[Any] = _option("layers", "FILE", "Ducts or strand to reuse.")
    poles: Sequence[Any] = _option("layers", "FILE", "Poles to hang cable on, as points.")
    lots: Sequence[Any] = _option(
        "layers", "FILE", "Parcels, which a neighbour's drop does not cross."
    )
    avoid: Sequence[Any] = _option(
        "layers", "FILE", "Polygons that no route enters. A field forbids may say digging or poles."
    )
    onu_sites: Sequence[Any] = _option(
        "layers", "FILE", "Points where an optical node (ONU) may stand, or must."
    )
    crs: str | None = _option("text", "CRS", "The CRS of files that state none.")
    overpass_url: str | None = _option("text", "URL", "Another Overpass server.")
    nominatim_url: str | None = _option("text", "URL", "Another Nominatim server.")
    refresh: bool = _option("switch", None, "Fetch again what is cached.")
    other_headends: Sequence[tuple[float, float]] = ()

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            object.__setattr__(self, name, _settled(name, option.kind, getattr(self, name)))

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Inputs:
        """Return the inputs among a function's arguments."""
        return cls(**{name: arguments[name] for name in OPTIONS})


OPTIONS: dict[str, Option] = {
    each.name: each.metadata["option"] for each in fields(Inputs) if each.metadata
}


def flag_of(name: str) -> str:
    """Return an option as it is typed in a command."""
    return "--column" if name == "columns" else f"--{name.replace('_', '-')}"


def with_input_keywords(function: _Function) -> _Function:
    """Show each input in the signature of a function that takes them as ``**options``."""
    signature = inspect.signature(function)
    own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
        for name in OPTIONS
        if name not in signature.parameters
    ]
    function.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    return function


def _settled(name: str, kind: Kind, value: Any) -> Any:
    if kind == "names":
        return dict(value or {})
    if kind == "switch":
        return bool(value)
    if kind in ("text", "numbers"):
        return value
    values = () if value is None else tuple(value) if isinstance(value, list | tuple) else (value,)
    if kind == "texts":
        if isinstance(value, Mapping):
            return tuple(f"{key}={one}" for key, many in value.items() for one in _each(many))
        return values
    values = tuple(Path(each) if isinstance(each, str | PathLike) else each for each in values)
    if kind == "files" and not all(isinstance(each, Path) for each in values):
        raise InputError(f"{name} takes the path of a file, or several.")
    # The same file twice would count its rows twice.
    return tuple({each if isinstance(each, Path) else id(each): each for each in values}.values())


def _each(value: Any) -> Any:
    return value if isinstance(value, list | tuple | set) else [value]
