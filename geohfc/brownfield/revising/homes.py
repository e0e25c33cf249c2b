"""Connect the homes that are new, and those that lost their drop."""

from collections import Counter
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.brownfield.revising.kept_ground import FORMER_ID, survey_of
from geohfc.brownfield.revising.pruning import is_free, prune
from geohfc.brownfield.revising.replanning import equip
from geohfc.brownfield.updating.orders import in_standing_trees
from geohfc.brownfield.upgrading.connecting import connect_homes
from geohfc.brownfield.upgrading.extending import extend
from geohfc.brownfield.upgrading.new_premises import repoint
from geohfc.catalog.limits import planned_homes
from geohfc.catalog.stock import longest_drop_m
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter, Update
from geohfc.plant import SERVED, Drop, Premise, Route, Span, shapes
from geohfc.plant.avoid import interior
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import ON_ROUTE_M
from geohfc.routing import premises as reasons
from geohfc.routing.ground import Ground
from geohfc.sources.survey import Survey

# A drop can hang free for this far along a street on which nothing is built.
_UNSUPPORTED_M = 15.0
# Routes further from the new homes than this are of no use in reaching them.
_NEARBY_M = 600.0
_SETTLED = (SERVED, reasons.IN_AVOIDED_AREA)


def release_drops(editor: Editor) -> None:
    """Take out each planned drop that cannot stay.

    It is too long, or followed a route which has gone, or its tap has more homes than a leg may.
    """
    homes, catalog = Counter[str | None](), editor.catalog
    most = planned_homes(catalog.rules.leg_homes, catalog)
    for drop in editor.all(Drop):
        premise = editor.get(Premise, drop.premise_id)
        homes[drop.tap_id] += (premise and premise.homes) or 0
    longest = longest_drop_m(catalog) + 0.05
    former = shapely.buffer(shapes(editor.former(Route)), ON_ROUTE_M)
    index, loose = shapely.STRtree(former), []
    for drop in filter(is_free, editor.all(Drop)):
        metres = 0.0
        if len(rows := index.query(drop.geometry, "intersects")):
            routes = shapely.buffer(shapes(editor.near(Route, drop.geometry)), 2 * ON_ROUTE_M)
            lifted = shapely.union_all(former[rows]).difference(shapely.union_all(routes))
            metres = lifted.intersection(drop.geometry).length
        if metres > _UNSUPPORTED_M or drop.length_m > longest or homes[drop.tap_id] > most:
            loose.append(drop)
    editor.remove(*loose)
    prune(editor, {drop.tap_id for drop in loose if drop.tap_id})


def serve(
    editor: Editor, ground: Ground, listed: Survey | None, report: Reporter
) -> tuple[Editor, pd.DataFrame]:
    """Equip the plan, and connect the homes that lost their drop and any that are `listed`.

    Where coax is to be chosen anyway, homes that need only planned plant are drawn first, so that
    one search serves both. The others get the jobs that a quote prices. Also returns the user's
    columns for the listed homes.
    """

    def relay(update: Update) -> None:
        # The homes that go unserved are told all together, at the end.
        if update.kind == "warning" and "not served" not in update.text:
            report.warn(update.text)

    surveys = {"lost": _lost(editor, ground), "listed": listed}
    waiting = {key: one for key, one in surveys.items() if one and len(one.premises)}
    own = dict[str, pd.DataFrame]()
    if any(span.is_new and span.cable is None for span in editor.all(Span)):
        for key, survey in waiting.items():
            if drawn := _drawn_into_plan(editor.copy(), survey):
                editor, own[key] = drawn
    editor = equip(editor, ground, report)
    for key, survey in waiting.items():
        if key not in own and editor.all(Span):
            own[key] = connect_homes(editor, _with_routes(survey, editor), Reporter(relay))
        elif key not in own:
            own[key] = _add_unserved(editor, survey.premises, reasons.BEHIND_AVOIDED_AREA)
    if "lost" in own:
        _give_back_ids(editor, own["lost"][FORMER_ID])
    return editor, own.get("listed", pd.DataFrame())


def _lost(editor: Editor, ground: Ground) -> Survey | None:
    """Return a survey of the premises that lost their drop, but for those in a closed area."""
    served = {drop.premise_id for drop in editor.all(Drop)}
    lost = {drop.premise_id for drop in editor.before.drops.values()} - served
    premises = {one.id: one for one in editor.all(Premise) if one.id in lost and one.geometry}
    if not premises:
        return None
    survey = survey_of(list(premises.values()), ground)
    is_inside = interior(ground.avoid.closed, ON_ROUTE_M).covers(reasons.walls_of(survey.premises))
    for key in survey.premises[FORMER_ID][is_inside]:
        editor.change(premises[key], status=reasons.IN_AVOIDED_AREA)
    return replace(survey, premises=survey.premises[~is_inside].reset_index(drop=True))


def _with_routes(survey: Survey, editor: Editor, within_m: float = np.inf) -> Survey:
    lines = shapes([one for one in editor.all(Route) if one.geometry and one.geometry.length])
    homes = shapely.multipoints(np.asarray(survey.premises.geometry))
    near = lines[shapely.distance(lines, homes) <= within_m]
    return replace(survey, existing=gpd.GeoSeries([*survey.existing, *near], crs=survey.crs))


def _drawn_into_plan(editor: Editor, survey: Survey) -> tuple[Editor, pd.DataFrame] | None:
    """Extend the plan to some homes, unless that would touch what stands or leave one out."""
    before = editor.plant()
    try:
        own = extend(editor, _with_routes(survey, editor, _NEARBY_M), Reporter())
    except InputError:
        return None
    after = editor.plant()
    is_whole = all(after.premises[key].status in _SETTLED for key in own.index)
    joins = {one.from_id for key, one in after.coax.items() if key not in before.coax}
    joins |= {one.tap_id for key, one in after.drops.items() if key not in before.drops}
    fixed = {one.id for one in before.elements() if not is_free(one)}
    is_apart = joins.isdisjoint(fixed | in_standing_trees(editor)) and all(
        after.coax.get(key) == span for key, span in before.coax.items() if key in fixed
    )
    return (editor, own) if is_whole and is_apart else None


def _give_back_ids(editor: Editor, former: pd.Series) -> None:
    """Put each premise that was served anew back under its `former` id."""
    # A block that has outgrown a leg comes back in parts, and the first has its id.
    names = {str(key): name for key, name in former.drop_duplicates().items()}
    for key, name in names.items():
        new, old = editor.get(Premise, key), editor.before.premises[name]
        assert new is not None
        editor.remove(new)
        editor.put(new, id=name, geometry=old.geometry, state=old.state, locked=old.locked)
    repoint(editor, names)
    editor.cut_from |= former[former.duplicated()].to_dict()


def _add_unserved(editor: Editor, premises: gpd.GeoDataFrame, status: str) -> pd.DataFrame:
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
