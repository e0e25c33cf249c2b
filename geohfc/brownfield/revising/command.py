"""``geohfc.revise``."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from os import PathLike
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.brownfield.revising.built import mark_built
from geohfc.brownfield.revising.closures import change_methods, clear_closed_areas
from geohfc.brownfield.revising.homes import release_drops, serve, warn_of_unserved
from geohfc.brownfield.revising.orders import bill_change
from geohfc.brownfield.revising.pruning import prune, remove_idle_onus
from geohfc.brownfield.revising.replanning import (
    economise,
    fed_devices,
    forget_unstocked,
    settle_ground,
)
from geohfc.brownfield.revising.rerouting import reroute
from geohfc.brownfield.updating.loading import load
from geohfc.brownfield.upgrading.field_checks import ask_for_checks, guesses_in
from geohfc.brownfield.upgrading.legacy_parts import inherited
from geohfc.brownfield.upgrading.new_premises import Standing, keep_former_ids, set_out
from geohfc.brownfield.upgrading.target_catalog import target_catalog
from geohfc.catalog import Catalog
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.catalog.reading import parse_settings
from geohfc.catalog.technologies import technology_of
from geohfc.core.compiling import announcing_compilation
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter, Update
from geohfc.output.assembly import Setting, assemble, background_layers
from geohfc.output.design import Design
from geohfc.output.difference import Difference
from geohfc.output.folder import Writers
from geohfc.output.headline import BEFORE_AFTER
from geohfc.output.results import up_to_date, vouched_for
from geohfc.plant import KINDS, Drop, Ids, Plant, Span, Splitter
from geohfc.plant.avoid import Avoid
from geohfc.plant.editor import Editor
from geohfc.plant.from_layers import local_crs
from geohfc.plant.layers import LAYERS
from geohfc.plant.routes import fit_sheaths
from geohfc.plant.violations import Violation
from geohfc.plant.work_orders import SPLICE
from geohfc.routing.ground import Ground, avoid_table
from geohfc.sources.files import Scope, read_avoid
from geohfc.sources.inputs import Inputs
from geohfc.sources.price_list import PriceList

File = str | PathLike[str]
_KEPT_FACTS = ("name", "attribution", "units", "import")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RevisedDesign(Design):
    """A `Design`, and its `difference` from the one that it was revised from."""

    difference: Difference

    def _more_files(self, workbook: bool) -> Writers:
        if up_to_date(self) is self:
            return self.difference._writers()
        return Difference.between(self.difference._old, self)._writers()


def revise(
    design: Design | File,
    *,
    built: str | Sequence[str] = (),
    addresses: Any = None,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    avoid: Any = None,
    osm: File | Sequence[File] | None = None,
    prices: File | None = None,
    settings: Mapping[str, Any] | str | Sequence[str] = (),
    progress: Callable[[Update], None] | None = None,
) -> RevisedDesign:
    """Change a job that is partly built, and keep as much of its plan as is worth keeping.

    What is `existing` or `locked` stays, and its faults are neither mended nor billed. A new home
    may be fed from it, by `work_orders`. What is only planned is replanned where the change needs
    it, or where that saves ``upgrade.reissue``. All else keeps its id, place and columns. The
    result's `difference` says what changed, and is saved with it.

    Parameters
    ----------
    design
        A `Design`, or a design folder of any format.
    built
        The ids of ONUs whose whole areas have been built.
    addresses, columns, crs
        An address list, as for `design`. The homes that are served already are skipped.
    avoid
        Polygons, as for `design`, to add to the design's own.
    osm
        OpenStreetMap files with the streets to the new homes, in place of the design's streets.
    prices, settings
        A price list, and changes to the design's catalogue, as for `upgrade`.
    progress
        Called with each `Update`.

    Raises
    ------
    InputError
        For bad input. The message names the cause and the remedy.
    """
    options: dict[str, Any] = {"addresses": addresses, "columns": columns, "crs": crs, "osm": osm}
    given, report = Inputs(**options, avoid=avoid), Reporter(progress)
    if not isinstance(settings, Mapping):
        settings = parse_settings([settings] if isinstance(settings, str) else settings)
    with report.stage("survey", "Reading the design"):
        old = design if isinstance(design, Design) else load(design)
        technology_of(old.catalog).require("revise")
        target, is_repriced = old.catalog, bool(prices or settings)
        if is_repriced:
            target = target_catalog(old.catalog, [], [PriceList(prices), settings], report)
        warn_of_doubts(target, report, [*old.routes["construction"], *old.streets["construction"]])
        standing = Standing.of(_with_areas(old, given, report), given, report)
        survey = standing.survey
        plant, faults, setting = set_out(standing.design, survey)
        _require_completed(faults)
        marking = Editor(plant, old.catalog)
        mark_built(marking, [built] if isinstance(built, str) else built, report)
        editor = _under(target, marking)
    with report.stage("layout", "Replanning what must change"), announcing_compilation(report):
        if survey is not None:
            setting = replace(setting, rejected=survey.rejected)
        layers = {**setting.background, "routes": old.routes}
        ground, former = (Ground(layers, plant.crs, one) for one in (target, old.catalog))
        _mend(editor, ground, former if _methods_differ(old, target) else None)
        editor.remove(*(plant.premises[key] for key in standing.replaced))
        survey = survey and replace(survey, existing=_own_routes(old, plant))
        editor, own = serve(editor, ground, survey, report)
        if len(own):
            setting = setting.with_premises(keep_former_ids(editor, standing.replaced, own))
        change_methods(editor, ground)
        if editor.plant() != editor.before:
            settle_ground(editor, ground)
        if editor.plant() != editor.before or target != old.catalog:
            fit_sheaths(editor, {})
        editor = economise(editor, ground, is_repriced, report)
        warn_of_unserved(editor, report)
        for change in editor.broken_locks():
            if change.feature_id in plant.premises:
                report.warn(f"{change.feature_id} is locked, and must change: {change.what}.")
    with report.stage("plant", "Costing the change"):
        result = _assembled(editor, ground.avoid, setting, target)
        result = vouched_for(_with_old_shapes(result, editor.plant(), old, plant))
        if len(left := result.violations):
            report.warn(
                f"The design breaks {len(left):,} of the catalogue's limits, which the map shows "
                f"and geohfc check lists. The first is {left.feature_id[0]}: {left.message[0]}."
            )
        if "finance" in old.summary and "finance" not in result.summary:
            report.warn(
                "The business case is left out, and what is added has no phase. For both, run "
                "geohfc appraise on the revision."
            )
        difference = Difference.between(old, result)
    result.summary.update(report.record())
    content = {one.name: getattr(result, one.name) for one in fields(result)}
    return RevisedDesign(**content, difference=difference)


def _with_areas(old: Design, given: Inputs, report: Reporter) -> Design:
    """Return a design whose layer `avoid` also has the areas that are given."""
    if not given.avoid:
        return old
    crs = local_crs({kind.layer: getattr(old, kind.layer) for kind in KINDS})
    drawn = [layer.geometry.dropna().to_crs(crs) for layer in (old.routes, old.premises)]
    within = shapely.box(*pd.concat(drawn).total_bounds)
    areas = read_avoid(given.avoid, Scope(within, crs, report, given.crs)).values()
    new = background_layers({"avoid": avoid_table(Avoid(*map(np.asarray, areas)))}, crs)["avoid"]
    both = pd.concat([old.avoid, new], ignore_index=True)
    # A planner gives the same file to each revision.
    keys = both[["forbids"]].assign(shape=both.normalize().to_wkt(rounding_precision=7))
    layers: dict[str, Any] = {"avoid": both[~keys.duplicated() | (both.index < len(old.avoid))]}
    return replace(old, **layers)


def _require_completed(faults: list[Violation]) -> None:
    if unnamed := [one for one in faults if " fid " in one.feature]:
        raise InputError(
            f"The design has edits that were never completed ({unnamed[0]}). Run geohfc update "
            "on it first."
        )


def _under(target: Catalog, marked: Editor) -> Editor:
    """Return an editor under a new catalogue, to which the parts that stand are added."""
    plant = marked.plant()
    fixed = Plant.of((one for one in plant.elements() if not one.is_new), plant.crs)
    fixed, catalog = inherited(fixed, marked.catalog, target)
    ids = Ids(one.id for one in marked.before.elements())
    return Editor(plant.changed(put=fixed.elements()), catalog, ids=ids)


def _methods_differ(old: Design, target: Catalog) -> bool:
    unpriced = {"prices", "engineering_per_m", "permits_per_m", "traffic_per_m"}
    before, after = (one.construction.model_dump(exclude=unpriced) for one in (old.catalog, target))
    return before != after


def _own_routes(old: Design, plant: Plant) -> gpd.GeoSeries:
    return old.given_routes.geometry.dropna().to_crs(plant.crs)


def _mend(editor: Editor, ground: Ground, former: Ground | None) -> None:
    """Make the plan keep to the areas to avoid, and to the catalogue."""
    before, were_fed = editor.before, fed_devices(editor)
    change_methods(editor, ground, former)
    clear_closed_areas(editor, ground)
    ends = [(one.from_id, one.to_id) for one in editor.former(Span)]
    taps = [one.tap_id for one in editor.former(Drop)]
    prune(editor, {*filter(None, [*taps, *(key for pair in ends for key in pair)])})
    reroute(editor, ground, were_fed)
    remove_idle_onus(editor)
    forget_unstocked(editor)
    if editor.plant() != before:
        settle_ground(editor, ground)
    release_drops(editor)
    remove_idle_onus(editor)


def _assembled(editor: Editor, avoid: Avoid, setting: Setting, target: Catalog) -> Design:
    facts = {key: setting.facts[key] for key in _KEPT_FACTS if key in setting.facts}
    tables = {name: one for name, one in setting.extra_layers.items() if name != BEFORE_AFTER}
    setting = replace(setting, facts=facts | {"method": "revise", "seed": 0}, extra_layers=tables)
    if all(one.type != SPLICE for one in editor.all(Splitter)):
        own = tuple(one for one in editor.catalog.splitters if one.name != SPLICE)
        is_ours = all(one.name != SPLICE for one in target.splitters)
        editor.catalog = editor.catalog.model_copy(update={"splitters": own} if is_ours else {})
    analysis, earlier = bill_change(editor, avoid), editor.before.work_orders
    ask_for_checks(editor, guesses_in(setting.own_columns))
    orders = [earlier.get(key, one) for key, one in editor.plant().work_orders.items()]
    analysis = replace(analysis, plant=analysis.plant.changed(put=orders))
    return assemble(analysis, setting.with_pieces(editor.cut_from))


def _with_old_shapes(new: Design, after: Plant, old: Design, before: Plant) -> Design:
    """Give back its very coordinates to all that has not moved, which a projection would blur."""
    layers = {}
    for name in (name for name, layer in LAYERS.items() if layer.element):
        stored = zip(before.layer(name).values(), getattr(old, name).geometry, strict=True)
        shapes = {one.id: (one.geometry, shape) for one, shape in stored}
        layer = getattr(new, name)
        column = np.array(layer.geometry, dtype=object)
        for row, key in enumerate(layer["id"]):
            was, shape = shapes.get(key, (None, None))
            if (
                was is not None
                and was is after.layer(name)[key].geometry
                and type(shape) is type(was)
            ):
                column[row] = shape
        layers[name] = layer.set_geometry(
            gpd.GeoSeries(shapely.force_2d(column), layer.index, crs=layer.crs)
        )
    return replace(new, **layers)
