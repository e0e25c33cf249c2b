"""The layers, bill and summary that follow from a plant, and keeping them true to it."""

import dataclasses
import hashlib
import logging
from collections.abc import Iterable
from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.analysis import Analysis, Violation, analyse
from geohfc.analysis.crossings import Crossing
from geohfc.catalog.finance import term_named
from geohfc.core.arrays import Bools
from geohfc.output.frames import element_table, finished
from geohfc.output.service_areas import service_area_table
from geohfc.output.setting import Setting
from geohfc.output.summary import summarise
from geohfc.plant import KINDS, Element
from geohfc.plant.design_data import DesignData, empty_layer
from geohfc.plant.from_layers import plant_in
from geohfc.plant.layers import BACKGROUND, LAYERS
from geohfc.plant.terrain import PRIVATE_ROAD, TERRAIN
from geohfc.plant.violations import by_rule

BILL = ("category", "item", "unit", "quantity", "unit_cost", "cost")
"""The columns of a bill."""

AnyDesign = TypeVar("AnyDesign", bound=DesignData)
_log = logging.getLogger("geohfc")


def results(
    analysis: Analysis, setting: Setting, lower_bound: float | None, faults: Iterable[Violation]
) -> dict[str, Any]:
    """Return the fields of the design of an analysed plant."""
    tables = {kind.layer: element_table(kind, analysis) for kind in KINDS}
    tables["service_areas"] = service_area_table(analysis)
    tables["crossings"] = _crossing_table(analysis)
    tables["violations"] = _violation_table(analysis, by_rule([*faults, *analysis.violations]))
    layers = {name: setting.background.get(name) for name in BACKGROUND}
    layers = {name: empty_layer(name) if one is None else one for name, one in layers.items()}
    for name, table in tables.items():
        layers[name] = finished(name, table, analysis.plant.crs, setting.own_columns.get(name))
    return layers | {
        "bom": analysis.bom,
        "bom_by_onu": analysis.bom_by_onu,
        "rejected": setting.rejected,
        "extra_layers": dict(setting.extra_layers),
        "summary": summarise(layers, analysis, setting, lower_bound),
        "catalog": analysis.catalog,
    }


def standing_bound(earlier: DesignData, analysis: Analysis) -> float | None:
    """Return the lower bound of an earlier design, unless the cost has changed since its proof."""
    cost = earlier.summary.get("cost", {})
    return cost.get("lower_bound") if cost.get("total") == analysis.cost else None


def reanalysed(design: DesignData) -> dict[str, Any]:
    """Return the `results` of a design's plant, exactly as it stands in the layers."""
    plant, faults = plant_in(design)
    setting = Setting.of(design)
    analysis = analyse(plant, design.catalog, setting.avoid(plant.crs))
    return results(analysis, setting, standing_bound(design, analysis), faults)


def vouched_for(design: AnyDesign) -> AnyDesign:
    """Return a design with the record that its figures follow from its plant and catalogue."""
    return dataclasses.replace(design, _priced=_fingerprint(design))


def up_to_date(design: AnyDesign) -> AnyDesign:
    """Return a design itself or, if it was changed, a copy whose figures follow from its plant.

    What is built stays as the user left it, for `update` to complete.
    """
    if design._priced == _fingerprint(design):
        return design
    if design._priced and not design._priced.startswith(_bill_digest(design)):
        _log.warning(
            "Your edits to the bill or its totals are left out, since a design's bill follows from "
            "its plant. Change the catalogue's prices, or write your table to a file of its own."
        )
    fresh, reported = reanalysed(design), set(design.violations["feature_id"])
    faulty = fresh["violations"]["feature_id"]
    for kind in KINDS:
        edited = getattr(design, kind.layer)
        is_new = lacks_figures(kind, edited)
        fresh[kind.layer] = _with_figures(kind, edited, fresh[kind.layer], is_new)
        # `update` knows a new feature by its having no figures, and no violation under its id.
        unreported = faulty.isin(set(edited["id"][is_new]) - reported)
        faulty = faulty.mask(unreported, faulty + " (new)")
    fresh["violations"]["feature_id"] = faulty
    return dataclasses.replace(design, **fresh)


def lacks_figures(kind: type[Element], layer: pd.DataFrame) -> Bools:
    """Tell which rows of a layer geohfc has never worked out."""
    stored = [field for field in (*_figures(kind), "length_m") if field in layer]
    return np.asarray(layer[stored].isna().all(axis=1) & bool(stored))


def _figures(kind: type[Element]) -> list[str]:
    built = {field.name for field in dataclasses.fields(kind)}
    return [field for field in LAYERS[kind.layer].fields if field not in built]


def _with_figures(
    kind: type[Element], edited: gpd.GeoDataFrame, fresh: gpd.GeoDataFrame, is_new: Bools
) -> gpd.GeoDataFrame:
    """Give a layer the figures of `fresh`, whose rows are in step with its own."""
    fields = _figures(kind) + (["status"] if "status" in LAYERS[kind.layer].fields else [])
    figures = fresh[fields].set_axis(edited.index)
    if is_new.any():
        gappy = figures.select_dtypes(["integer", "bool"]).convert_dtypes()
        figures = figures.astype(gappy.dtypes.to_dict())
        figures.loc[is_new, _figures(kind)] = None
    return edited.assign(**{field: figures[field].array for field in fields})


def _fingerprint(design: DesignData) -> bytes:
    """Digest the bill, and all that it and the returns rest on. That is quicker than analysis."""
    return _bill_digest(design) + _plant_digest(design)


def _bill_digest(design: DesignData) -> bytes:
    """Digest the bills, but for their order and any columns of the user's, which are saved."""
    bills = (design.bom.filter(BILL), design.bom_by_onu.filter(("onu_id", *BILL)))
    rows = [sorted(map(repr, bill.to_numpy().tolist())) for bill in bills]
    return hashlib.sha256(repr((rows, design.summary.get("cost"))).encode()).digest()


def _plant_digest(design: DesignData) -> bytes:
    digest = hashlib.sha256(repr(design.catalog.model_dump()).encode())
    for name in ("avoid", *TERRAIN, *(kind.layer for kind in KINDS)):
        layer = getattr(design, name)
        shapes = np.asarray(layer.geometry)
        digest.update(shapely.get_coordinates(shapes).tobytes())
        digest.update(shapely.get_num_coordinates(shapes).tobytes())
        for field, column in layer.items():
            if field in LAYERS[name].fields or (name == "premises" and term_named(field)):
                values = column.to_numpy()
                is_text = values.dtype == object
                digest.update(repr(values.tolist()).encode() if is_text else values.tobytes())
    return digest.digest()


def _crossing_table(analysis: Analysis) -> pd.DataFrame:
    table = pd.DataFrame(analysis.crossings, columns=Crossing._fields)
    return table.assign(
        id=[f"crossing-{row + 1}" for row in range(len(table))],
        cost=table["unit_cost"] * table["quantity"],
        length_m=table["quantity"].where(table["kind"] == PRIVATE_ROAD),
    )


def _violation_table(analysis: Analysis, violations: list[Violation]) -> pd.DataFrame:
    """Put each violation on its element, or else on the headend, with the homes behind it."""
    plant, rows = analysis.plant, []
    places = {one.id: one.geometry for one in plant.elements()} if violations else {}
    # A deleted device stood at the end of the span that still names it.
    for span in plant.coax.values() if violations else ():
        places.setdefault(span.to_id or span.id, shapely.get_point(span.geometry, -1))
    fallback = next((one.geometry for one in plant.headend.values()), None)
    for violation in violations:
        place = places.get(violation.feature) or fallback
        if isinstance(place, shapely.LineString):
            place = place.interpolate(0.5, normalized=True) if place.length else place.centroid
        homes = analysis.homes_behind.get(violation.feature)
        rows.append((violation.feature, violation.rule, violation.message, homes, place))
    return pd.DataFrame(rows, columns=["feature_id", "rule", "message", "homes", "geometry"])
