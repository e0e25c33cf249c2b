"""Between a plant and the layers of a design, both ways."""

from collections.abc import Iterable

import pandas as pd
import shapely

from geohfc.analysis import Analysis, Violation
from geohfc.output.design import Design
from geohfc.output.frames import element_table, finished
from geohfc.output.service_areas import service_area_table
from geohfc.output.setting import BACKGROUND, Setting, background_layers
from geohfc.output.summary import summarise
from geohfc.plant import KINDS
from geohfc.plant.design_data import empty_layer
from geohfc.plant.from_layers import plant_from
from geohfc.plant.violations import by_rule

__all__ = ["Setting", "assemble", "background_layers", "plant_from"]


def assemble(
    analysis: Analysis,
    setting: Setting,
    *,
    lower_bound: float | None = None,
    faults: Iterable[Violation] = (),
) -> Design:
    """Return the design of an analysed plant. Any `faults` join the analysis's own violations."""
    tables = {kind.layer: element_table(kind, analysis) for kind in KINDS}
    tables["service_areas"] = service_area_table(analysis)
    tables["violations"] = _violation_table(analysis, by_rule([*faults, *analysis.violations]))
    layers = {name: setting.background.get(name) for name in BACKGROUND}
    layers = {name: empty_layer(name) if one is None else one for name, one in layers.items()}
    for name, table in tables.items():
        layers[name] = finished(name, table, analysis.plant.crs, setting.own_columns.get(name))
    return Design(
        **layers,
        bom=analysis.bom,
        bom_by_onu=analysis.bom_by_onu,
        rejected=setting.rejected,
        extra_layers=dict(setting.extra_layers),
        summary=summarise(layers, analysis, setting, lower_bound),
        catalog=analysis.catalog,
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
