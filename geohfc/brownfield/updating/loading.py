"""``geohfc.load``: a design folder as a `Design`."""

import dataclasses
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geohfc.analysis.bill import PRICE_NOTES
from geohfc.core.errors import InputError
from geohfc.output.design import Design
from geohfc.output.manifest import is_as_written
from geohfc.output.results import BILL, reanalysed, vouched_for
from geohfc.output.tables import read_csv
from geohfc.plant import KINDS
from geohfc.plant.design_data import LON_LAT
from geohfc.plant.folder import read_catalog, read_layers, read_own_layers, read_summary
from geohfc.plant.from_layers import Layers
from geohfc.plant.layers import (
    BOM,
    BOM_BY_ONU,
    CATALOG,
    FORMAT,
    GEOPACKAGE,
    LAYERS,
    REJECTED,
    SUMMARY,
)


def load(folder: str | PathLike[str]) -> Design:
    """Read a design folder as it was saved, with any edits made since.

    Figures are the stored ones: after an edit, `update` and `Design.save` recompute them. Only
    what the folder lacks is worked out, such as the fields that came after its format.

    Parameters
    ----------
    folder
        Written by this or any earlier geohfc.

    Raises
    ------
    InputError
        If it holds no design, or one in a later format.
    """
    path = Path(folder)
    layers = read_layers(path, LAYERS)
    design = stored_design(path, layers)
    is_whole = design.summary.get("format") == FORMAT and "cost" in design.summary
    is_priced = all(is_as_written(path / name) for name in (GEOPACKAGE, CATALOG, SUMMARY))
    if not (is_whole and len(design.bom.columns) and len(design.bom_by_onu.columns)):
        fresh = reanalysed(design)
        design = _with_gaps_filled(design, layers, fresh)
        # 0.2.0 saved frames that had been edited with the bill that they had before.
        is_priced = is_priced and _total(design.bom) == _total(fresh["bom"])
    return vouched_for(design) if is_priced else design


def stored_design(folder: Path, layers: Layers) -> Design:
    """Return a folder's design, with `layers` for its own. A missing or edited bill is empty."""
    catalog = read_catalog(folder)
    names = [name for name in layers["area"].get("name", ()) if isinstance(name, str)]
    least = {"name": next(iter(names), folder.absolute().name), "attribution": ""}
    summary = read_summary(folder) or {}
    return Design(
        **{name: _typed(name, frame) for name, frame in layers.items()},
        bom=_read_bill(folder / BOM),
        bom_by_onu=_read_bill(folder / BOM_BY_ONU, "onu_id"),
        rejected=_read_rejected(folder / REJECTED),
        extra_layers=read_own_layers(folder),
        summary=summary | {key: text for key, text in least.items() if summary.get(key) is None},
        catalog=catalog,
    )


def _typed(name: str, stored: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Give a layer all its fields, with the types that they had before it was saved."""
    stored, columns = stored.reset_index(drop=True), {}
    for field, kind in LAYERS[name].fields.items():
        column = stored.get(field, pd.Series(None, stored.index, object))
        if kind is str:
            columns[field] = column.astype(str).astype(object).where(column.notna(), None)
        else:
            numbers = pd.to_numeric(column, errors="coerce").astype(float)
            numbers = (
                numbers.fillna(0) if kind is bool else numbers.round() if kind is int else numbers
            )
            columns[field] = numbers.astype("Int64" if kind is int and numbers.hasnans else kind)
    own = {column: stored[column] for column in stored if column not in (*columns, "geometry")}
    return gpd.GeoDataFrame(columns | own, geometry=stored.geometry.to_crs(LON_LAT))


def _read_bill(file: Path, *leading: str) -> pd.DataFrame:
    # Once a spreadsheet has saved it, its numbers are in that spreadsheet's language.
    if not is_as_written(file):
        return pd.DataFrame()
    bill = read_csv(file).filter([*leading, *BILL, *PRICE_NOTES])
    return bill.astype({name: float if name in BILL[3:] else str for name in bill})


def _read_rejected(file: Path) -> pd.DataFrame:
    if not file.is_file():
        return pd.DataFrame(columns=["row", "reason"])
    remedy = "Save it as CSV with row and reason in its first line, or move it away"
    try:
        rows = read_csv(file)
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise InputError(f"{file} cannot be read ({str(error).strip()}). {remedy}.") from None
    # The address list may have a column "Row" of its own, so only the first is ours.
    ours = {name.strip().lower(): name for name in reversed(rows.columns)}
    rows = rows.rename(
        columns={ours.get(name): name for name in ("row", "reason") if name not in rows}
    )
    if not {"row", "reason"} <= set(rows.columns):
        raise InputError(f"{file} has lost its header. {remedy}.")
    rows = rows[(rows.fillna("") != "").any(axis=1)].reset_index(drop=True)
    return rows.astype({"row": int}) if rows["row"].str.isdecimal().all() else rows


def _total(bill: pd.DataFrame) -> int:
    return round(float(bill["cost"].sum()))


def _with_gaps_filled(design: Design, layers: Layers, fresh: dict[str, Any]) -> Design:
    filled: dict[str, Any] = {"summary": _merged(design.summary, fresh["summary"])}
    for name in (kind.layer for kind in KINDS):
        lacking = [field for field in LAYERS[name].fields if field not in layers[name]]
        filled[name] = getattr(design, name).assign(**fresh[name][lacking])
    for name in ("bom", "bom_by_onu"):
        if not len(getattr(design, name).columns):
            filled[name] = fresh[name]
    if design.summary.get("format") not in (2, FORMAT):
        filled["violations"] = fresh["violations"]
    return dataclasses.replace(design, **filled)


def _merged(stored: Any, fresh: Any) -> Any:
    if not (isinstance(stored, dict) and isinstance(fresh, dict)):
        return stored
    # The keys of these are the design's own, and none is ever lacking.
    whole = ("by_category", "unserved")
    return fresh | {k: v if k in whole else _merged(v, fresh.get(k)) for k, v in stored.items()}
