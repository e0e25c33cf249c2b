"""``geohfc.quote``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from os import PathLike
from typing import Any

import geopandas as gpd
import pandas as pd
import pyproj

from geohfc import __version__
from geohfc.brownfield.quoting.pricing import Price, Shared, prices
from geohfc.brownfield.quoting.rows import Rows, read_rows
from geohfc.brownfield.updating.loading import load
from geohfc.brownfield.upgrading.connecting import Connector
from geohfc.brownfield.upgrading.legacy_parts import inherited
from geohfc.brownfield.upgrading.new_premises import set_out
from geohfc.catalog.technologies import technology_of
from geohfc.core.compiling import announcing_compilation
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter, Update
from geohfc.core.units import units_named
from geohfc.core.wording import counted
from geohfc.output.design import Design
from geohfc.output.quotes import OUTCOMES, SERVED, UNREACHABLE
from geohfc.output.quotes.result import Quotes
from geohfc.plant.design_data import LON_LAT
from geohfc.plant.editor import Editor
from geohfc.plant.layers import FORMAT
from geohfc.sources.files.table import renamed
from geohfc.sources.inputs import Inputs

File = str | PathLike[str]
_COLUMNS = {
    "outcome": object, "cost": float, "onu_id": object, "route_m": float, "quoted_homes": "Int64",
    "work": object, "remarks": object, "homes_passed": "Int64", "homes_per_mile": float,
    "shared_with": object, "shared_cost": float,
}  # fmt: skip


def quote(
    design: Design | File,
    *,
    addresses: Any,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    osm: File | Sequence[File] | None = None,
    units: str | None = None,
    progress: Callable[[Update], None] | None = None,
) -> Quotes:
    """Price each listed address alone, as if it were the only one to be connected.

    New work meets the catalogue's rules, and makes no served home break one that it met. Old
    faults are neither mended nor billed. The design is not changed.

    Parameters
    ----------
    design
        A `Design`, or a design folder of any format.
    addresses, columns, crs
        An address list, as for `design`.
    osm
        OpenStreetMap files, in place of the design's streets and buildings. They also place the
        rows that have an address and no coordinates.
    units
        ``"metric"`` or ``"us"``, for the map. By default, the design's.
    progress
        Called with each `Update`.

    Raises
    ------
    InputError
        For bad input. The message names the cause and the remedy.
    """
    options: dict[str, Any] = {"addresses": addresses, "columns": columns, "crs": crs, "osm": osm}
    given, report = Inputs(**options), Reporter(progress)
    units_named(units)
    if not given.addresses:
        raise InputError("There is nothing to quote. Give a list with --addresses.")
    with report.stage("survey", "Reading the plant and the addresses"):
        old = design if isinstance(design, Design) else load(design)
        technology_of(old.catalog).require("quote")
        rows = read_rows(old, given, report)
    survey, guessed = rows.survey, _guessed_supplies(old)
    found, shared, unknown = dict[bytes, Price](), list[Shared](), 0
    if survey is not None and len(survey.premises):
        with report.stage("layout", "Pricing each address"), announcing_compilation(report):
            plant, _, _ = set_out(old, survey)
            connector = Connector(
                Editor(*inherited(plant, old.catalog, old.catalog)), survey, report
            )
            found, shared = prices(connector, guessed, report)
            unknown = len(plant.coax) - len(connector.sections.open_links)
    each = _by_row(rows, found, old)
    table = pd.DataFrame([vars(one) for one in each], columns=list(_COLUMNS)).astype(_COLUMNS)
    local = survey.crs if survey else pyproj.CRS(LON_LAT)
    groups = pd.DataFrame(map(asdict, shared), columns=[one.name for one in fields(Shared)])
    summary = {
        "format": FORMAT,
        "version": __version__,
        "name": old.summary.get("name", ""),
        "currency": old.catalog.currency,
        "units": units or old.summary.get("units", "metric"),
        "attribution": (survey and survey.attribution) or old.summary.get("attribution", ""),
        "outcomes": {name: int((table["outcome"] == name).sum()) for name in OUTCOMES},
        "assumptions": list(_assumptions(old, given, guessed, unknown)),
    }
    return Quotes(
        table=renamed(rows.cells, _COLUMNS).join(table),
        addresses=gpd.GeoDataFrame(
            rows.found[["address"]].join(table), geometry=rows.found["point"].tolist(), crs=LON_LAT
        ),
        cable=gpd.GeoSeries([one.line for one in each], crs=local).to_crs(LON_LAT),
        groups=gpd.GeoDataFrame(
            groups.drop(columns="line"), geometry=groups["line"].tolist(), crs=local
        ).to_crs(LON_LAT),
        background=_background(old, rows, bool(given.osm)),
        summary=summary | report.record(),
        _design=old,
    )


def _by_row(rows: Rows, found: Mapping[bytes, Price], design: Design) -> list[Price]:
    premises = design.premises.drop_duplicates("id").set_index("id")
    faults = dict(
        zip(design.violations["feature_id"][::-1], design.violations["message"][::-1], strict=True)
    )
    each = []
    for premise_id, spot, reason in rows.found[["premise_id", "spot", "reason"]].to_numpy():
        if spot is not None:
            each.append(found[spot.wkb])
        elif premise_id is None:
            each.append(Price(UNREACHABLE, None, remarks=reason))
        else:
            premise = premises.loc[premise_id]
            fault = (
                f", which has an old fault: {faults[premise_id]}" if premise_id in faults else ""
            )
            verb = "served" if premise["state"] == "existing" else "planned"
            homes, remarks = premise["homes"], f"{verb} as {premise_id}{fault}"
            each.append(Price(SERVED, homes, 0.0, premise["onu_id"], 0.0, remarks=remarks))
    return each


def _guessed_supplies(design: Design) -> list[str]:
    supplies = design.supplies
    if "assumed" not in supplies:
        return []
    return list(supplies["id"][supplies["assumed"].fillna("") != ""])


def _assumptions(
    design: Design, given: Inputs, guessed: Sequence[str], unknown_spans: int
) -> Iterator[str]:
    if (design.coax["state"] != "existing").any():
        yield (
            "Plant that is only planned is taken to be built as drawn. A price on it is what the "
            "address adds to its bill, with no labour for cutting in."
        )
    if faults := len(design.violations):
        yield f"The plant has {counted(faults, 'old fault')}. None is mended or billed."
    if not given.osm and design.streets.empty:
        yield (
            "The folder has no streets, so extensions cross open ground, blind to water and "
            "railways. Give --osm for them to follow streets."
        )
    if not given.osm and design.buildings.empty:
        yield "No building is known, so each drop ends at its address's point."
    if guessed:
        yield (
            f"The import guessed {len(guessed):,} of the power supplies. A quote that adds load "
            "to one asks for a field check."
        )
    if unknown_spans:
        yield (
            f"No new home is tied into {counted(unknown_spans, 'span')}, since the records leave "
            "the levels there unknown. geohfc check lists what is missing."
        )


def _background(design: Design, rows: Rows, is_from_osm: bool) -> dict[str, gpd.GeoDataFrame]:
    streets, buildings = design.streets, design.buildings
    if is_from_osm and rows.survey:
        streets = pd.concat([streets.to_crs(LON_LAT), rows.survey.streets.to_crs(LON_LAT)])
        streets = streets[~streets.normalize().set_precision(1e-6).to_wkb().duplicated().to_numpy()]
        found = gpd.GeoDataFrame(geometry=rows.survey.buildings.to_crs(LON_LAT))
        buildings = found if len(found) > len(buildings) else buildings
    layers = {
        "streets": streets[["name", "highway", "geometry"]],
        "buildings": buildings[["geometry"]],
        "coax": design.coax[["geometry"]],
        "onus": design.onus[["id", "geometry"]],
    }
    return {name: layer.to_crs(LON_LAT) for name, layer in layers.items()}
