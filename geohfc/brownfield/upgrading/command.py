"""``geohfc.upgrade``."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from geohfc.analysis import Violation, analyse
from geohfc.brownfield.updating.loading import load
from geohfc.brownfield.upgrading.before_after import before_and_after, upgrade_facts
from geohfc.brownfield.upgrading.chosen_onus import (
    known_onus,
    others_hidden,
    tell_of_the_rest,
    with_rules_kept,
)
from geohfc.brownfield.upgrading.extending import extend
from geohfc.brownfield.upgrading.field_checks import (
    ask_for_checks,
    assume_ratings,
    guesses_in,
    with_guesses,
)
from geohfc.brownfield.upgrading.legacy_parts import as_built, inherited, unrated
from geohfc.brownfield.upgrading.new_premises import Standing, keep_former_ids, set_out
from geohfc.brownfield.upgrading.onu_siting import best_siting
from geohfc.brownfield.upgrading.planning import Outcome, Siter, plan_upgrade
from geohfc.brownfield.upgrading.purposes import Asked, set_purposes
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.brownfield.upgrading.target_catalog import target_catalog
from geohfc.catalog import Catalog, CatalogSource, as_sources
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.catalog.reading import as_settings
from geohfc.catalog.technologies import technology_of
from geohfc.core.compiling import announcing_compilation
from geohfc.core.progress import Reporter, Update
from geohfc.output.assembly import assemble
from geohfc.output.design import Design
from geohfc.output.headline import BEFORE_AFTER
from geohfc.output.other_onus import left_alone
from geohfc.plant import NEW, Plant
from geohfc.plant.editor import Editor
from geohfc.routing.ground import Ground
from geohfc.sources.inputs import Inputs
from geohfc.sources.price_list import PriceList

File = str | PathLike[str]
_UNBUILT = ("onus", "amplifiers", "splitters", "taps", "coax", "fiber")
_KEPT_FACTS = ("name", "attribution", "units")


def upgrade(
    design: Design | File,
    *,
    catalog: CatalogSource | Sequence[CatalogSource] = None,
    prices: File | None = None,
    settings: Mapping[str, Any] | str | Sequence[str] = (),
    only: str | Sequence[str] | None = None,
    addresses: Any = None,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    osm: File | Sequence[File] | None = None,
    progress: Callable[[Update], None] | None = None,
) -> Design:
    """Find the least-cost work that makes a standing plant meet new rules, or pass new homes.

    All that the design holds counts as built, and is free. The result has the `work_orders`, a
    bill for the new work alone, and ``extra_layers["onus_before_after"]``. Any fault that no work
    mends is in its `violations`.

    Parameters
    ----------
    design
        A `Design`, or a design folder of any format.
    catalog
        Anything that `load_catalog` takes. It is laid over the default, as for `design`, and
        replaces the design's own.
    prices
        A price list, as .xlsx or CSV, to lay over that. ``geohfc catalog --prices`` writes one.
    settings
        Changes to the catalogue in force, as a mapping such as ``{"band": "high-split"}`` or as
        ``"KEY=VALUE"`` texts.
    only
        The ids of the ONUs to work on. The others stay as they are, under the rules that they had.
    addresses, columns, crs
        An address list, as for `design`. The homes that are served already are skipped.
    osm
        OpenStreetMap files with the streets to those homes, in place of the design's streets.
    progress
        Called with each `Update`.

    Raises
    ------
    InputError
        For bad input. The message names the cause and the remedy.
    """
    options: dict[str, Any] = {"addresses": addresses, "columns": columns, "crs": crs, "osm": osm}
    given, report = Inputs(**options), Reporter(progress)
    with report.stage("survey", "Reading the plant"):
        old = design if isinstance(design, Design) else load(design)
        technology_of(old.catalog).require("upgrade")
        changes = PriceList(prices), as_settings(settings)
        target = target_catalog(old.catalog, as_sources(catalog), changes, report)
        standing = Standing.of(old, given, report)
    return upgrade_design(standing, target, report, only=only)


def upgrade_design(
    standing: Standing,
    target: Catalog,
    report: Reporter,
    site: Siter = best_siting,
    only: str | Sequence[str] | None = None,
) -> Design:
    """Upgrade a design to a catalogue. `site` decides where each tree is cut and fed."""
    old, survey = standing.design, standing.survey
    technology_of(target).require("upgrade")
    warn_of_doubts(target, report, [*old.routes["construction"], *old.streets["construction"]])
    if doubts := old.summary.get("import", {}).get("faults"):
        kinds = "; ".join(f"{one['features']:,} {one['kind']}" for one in doubts)
        report.warn(f"The upgrade rests on what the import assumed for faulty records: {kinds}.")
    if unbuilt := sum(int((getattr(old, name)["state"] == NEW).sum()) for name in _UNBUILT):
        report.warn(
            f"{unbuilt:,} of the design's devices and cables are only planned (state new). An "
            "upgrade takes them as built and paid for. To change a job that is not yet all built, "
            "use geohfc revise."
        )
    with report.stage("layout", "Choosing the work"), announcing_compilation(report):
        plant, faults, setting = set_out(old, survey)
        built = as_built(plant)
        scope, is_changed = Scope(known_onus(only, built.onus)), target != old.catalog
        guesses = guesses_in(setting.own_columns)
        assume_ratings(guesses, unrated(built, old.catalog, target), old.catalog, report)
        before, target = inherited(built, old.catalog, target)
        before = with_rules_kept(before, built, old.catalog, target, scope.onus)
        tell_of_the_rest(before, report)
        editor = Editor(before, target)
        if survey is not None:
            setting = replace(setting, rejected=survey.rejected)
        if survey is not None and len(survey.premises):
            editor.remove(*(before.premises[key] for key in standing.replaced))
            with others_hidden(editor, scope.onus):
                theirs = extend(editor, survey, report)
            setting = setting.with_premises(keep_former_ids(editor, standing.replaced, theirs))
        was, ground = analyse(built, old.catalog), Ground(setting.background, plant.crs, target)

        def planned(editor: Editor, scope: Scope, report: Reporter) -> Outcome:
            return plan_upgrade(editor.before, editor, ground.avoid, report, site, scope, ground)

        asked = Asked(was, scope, is_changed, has_new_homes=editor.plant() is not before)
        after, editor = planned(editor, scope, report)
        report.status("Telling old faults, the change and new homes apart")
        set_purposes(editor, asked, lambda job, of: planned(job, of, Reporter()).editor)
        ask_for_checks(editor, guesses)
        after = replace(after, plant=editor.plant())
    with report.stage("plant", "Writing the work orders"):
        facts = {key: setting.facts[key] for key in _KEPT_FACTS if key in setting.facts}
        facts |= {"method": "upgrade", "seed": 0, "upgrade": upgrade_facts(was, after)}
        if scope.onus:
            facts["upgrade"]["only"] = sorted(scope.onus)
        tables = {**setting.extra_layers, BEFORE_AFTER: before_and_after(was, after)}
        own_columns = dict(setting.own_columns)
        own_columns.pop("work_orders", None)  # the former orders have been carried out
        setting = replace(setting, facts=facts, own_columns=own_columns, extra_layers=tables)
        setting = setting.with_pieces(editor.cut_from)
        guesses |= {key: guesses[of] for key, of in editor.cut_from.items() if of in guesses}
        own_columns = with_guesses(setting.own_columns, guesses, after.plant)
        setting = replace(setting, own_columns=own_columns)
        result = assemble(after, setting, faults=_still_true(faults, after.plant))
        is_elsewhere = result.violations["feature_id"].isin(left_alone(result))
        if scope.onus:
            result.summary["upgrade"]["faults_elsewhere"] = int(is_elsewhere.sum())
        if len(left := result.violations[~is_elsewhere].reset_index()):
            report.warn(
                f"No work mends {len(left):,} of the plant's faults, which the map shows and "
                f"geohfc check lists. The first is {left.feature_id[0]}: {left.message[0]}."
            )
    result.summary.update(report.record())
    return result


def _still_true(faults: list[Violation], plant: Plant) -> list[Violation]:
    """Return the faults of reading that saving does not mend, which are those of geometry."""
    shapeless = {one.id for one in plant.elements() if one.geometry is None}
    return [one for one in faults if one.feature in shapeless and "geometry" in one.message]
