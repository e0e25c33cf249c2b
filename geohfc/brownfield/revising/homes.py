"""Connect the homes that are new, and those that lost their drop."""

from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.brownfield.revising.pruning import is_free, prune
from geohfc.brownfield.upgrading.extending import extend
from geohfc.catalog.stock import longest_drop_m
from geohfc.core.progress import Reporter, Update
from geohfc.plant import SERVED, Drop, Premise, Route, Span, shapes
from geohfc.plant.avoid import Avoid, interior
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import ON_ROUTE_M
from geohfc.routing import premises as reasons
from geohfc.sources.survey import Survey

_FORMER_ID = "former id"
# A drop can hang free for this far along a street on which nothing is built.
_UNSUPPORTED_M = 15.0


def release_drops(editor: Editor) -> None:
    """Take out each planned drop that is too long, or that followed a route which has gone."""
    longest = longest_drop_m(editor.catalog) + 0.05
    former = shapely.buffer(shapes(editor.former(Route)), ON_ROUTE_M)
    index, loose = shapely.STRtree(former), []
    for drop in filter(is_free, editor.all(Drop)):
        metres = 0.0
        if len(rows := index.query(drop.geometry, "intersects")):
            routes = shapely.buffer(shapes(editor.near(Route, drop.geometry)), 2 * ON_ROUTE_M)
            lifted = shapely.union_all(former[rows]).difference(shapely.union_all(routes))
            metres = lifted.intersection(drop.geometry).length
        if metres > _UNSUPPORTED_M or drop.length_m > longest:
            loose.append(drop)
    editor.remove(*loose)
    prune(editor, {drop.tap_id for drop in loose if drop.tap_id})


def reconnect(
    editor: Editor, layers: Mapping[str, gpd.GeoDataFrame], avoid: Avoid, report: Reporter
) -> None:
    """Give another drop to each premise that has lost its own, or else the reason why not."""
    served = {drop.premise_id for drop in editor.all(Drop)}
    were_served = {drop.premise_id for drop in editor.before.drops.values()}
    lost = [one for one in editor.all(Premise) if one.id in were_served - served and one.geometry]
    closed = interior(avoid.closed, ON_ROUTE_M)
    inside = [one for one in lost if closed.intersects(one.geometry)]
    for premise in inside:
        editor.change(premise, status=reasons.IN_AVOIDED_AREA)
    if outside := {one.id: one for one in lost if not closed.intersects(one.geometry)}:
        survey = _survey_of(list(outside.values()), layers, avoid, editor)
        former = connect(editor, survey, report)[_FORMER_ID]
        drops = {drop.premise_id: drop for drop in editor.all(Drop)}
        # A block that has outgrown a leg comes back in parts, and the first has its id.
        for key, name in former.drop_duplicates().items():
            new, old = editor.get(Premise, key), outside[name]
            assert new is not None
            editor.remove(new)
            editor.put(new, id=old.id, geometry=old.geometry, state=old.state, locked=old.locked)
            if key in drops:
                editor.put(drops[key], premise_id=name)
        editor.cut_from |= former[former.duplicated()].to_dict()


def connect(editor: Editor, survey: Survey, report: Reporter) -> pd.DataFrame:
    """Add a survey's premises, served where they can be. Return the user's columns for them."""
    routes = [one.geometry for one in editor.all(Route) if one.geometry and one.geometry.length]
    survey = replace(survey, existing=gpd.GeoSeries([*survey.existing, *routes], crs=survey.crs))
    if not editor.all(Span):
        return _add_unserved(editor, survey.premises, reasons.CUT_OFF)

    def relay(update: Update) -> None:
        # The homes that go unserved are told all together, at the end.
        if update.kind == "warning" and "not served" not in update.text:
            report.warn(update.text)

    try:
        return _connect(editor, survey, Reporter(relay))
    except reasons.NoHomeServedError as error:
        parts = reasons.split_large(survey.premises, editor.catalog)
        return _add_unserved(editor, parts, error.status)


def _connect(editor: Editor, survey: Survey, report: Reporter) -> pd.DataFrame:
    return extend(editor, survey, report)


def _add_unserved(editor: Editor, premises: gpd.GeoDataFrame, status: object) -> pd.DataFrame:
    fields = ["geometry", "homes", "address", "homes_source", "status"]
    premises = premises.assign(status=status)
    ids = [editor.add(Premise, **row).id for row in premises[fields].to_dict("records")]
    return pd.DataFrame(premises).drop(columns=[*fields, "street", "footprint"]).set_axis(ids)


def warn_of_unserved(editor: Editor, report: Reporter) -> None:
    """Report the homes that the revision leaves out, and that were not left out before."""
    left = [
        one
        for one in editor.all(Premise)
        if one.status != SERVED and ((was := editor.was(one)) is None or was.status == SERVED)
    ]
    status, homes = [one.status for one in left], [one.homes or 0 for one in left]
    reasons.warn_of_unserved(np.array(status, object), np.array(homes, np.int64), report)


def _survey_of(
    premises: list[Premise], layers: Mapping[str, gpd.GeoDataFrame], avoid: Avoid, editor: Editor
) -> Survey:
    """Return the ground that a folder keeps, with some of its own premises to serve."""
    crs = editor.before.crs

    def drawn(name: str) -> gpd.GeoDataFrame:
        layer = layers[name][layers[name].geometry.notna()].to_crs(crs)
        return layer.set_geometry(layer.make_valid()).explode(ignore_index=True)

    streets = drawn("streets") if len(layers["streets"]) else drawn("routes")[["geometry"]]
    streets = streets[(streets.geom_type == "LineString") & (streets.length > 0)]
    blank = {"name": "", "highway": "", "bridge": False, "tunnel": False, "construction": ""}
    streets = streets.reindex(columns=[*blank, "cost_per_m", "geometry"]).reset_index(drop=True)
    streets = streets.fillna(blank).astype({"bridge": bool, "tunnel": bool})
    tips = [shapely.get_coordinates(shapely.get_point(streets.geometry, at)) for at in (0, -1)]
    junctions = np.unique(np.vstack(tips).round(2), axis=0, return_inverse=True)[1]
    streets["u"], streets["v"] = junctions.reshape(2, -1)
    points, buildings = shapes(premises), drawn("buildings").geometry
    footprints = np.full(len(points), None)
    row, building = shapely.STRtree(buildings).query(points, "intersects")
    footprints[row] = np.asarray(buildings)[building]
    columns = {
        "address": [one.address for one in premises],
        "street": "",
        "homes": [max(one.homes or 1, 1) for one in premises],
        "homes_source": [one.homes_source for one in premises],
        "footprint": footprints,
        _FORMER_ID: [one.id for one in premises],
    }
    closed, no_digging, no_poles = (gpd.GeoSeries(areas, crs=crs) for areas in avoid)
    return Survey(
        name="The design",
        crs=crs,
        area=shapely.multipoints(points).envelope.buffer(1.0),
        streets=streets,
        buildings=buildings,
        premises=gpd.GeoDataFrame(columns, geometry=points, crs=crs),
        barriers=drawn("barriers").geometry,
        existing=drawn("given_routes").geometry,
        avoid=closed,
        no_digging=no_digging,
        no_poles=no_poles,
        headend=None,
        rejected=pd.DataFrame(),
        attribution="",
        lots=drawn("lots").geometry,
        poles=drawn("given_poles").rename(columns={"pole_id": "id"})[["id", "geometry"]],
    )
