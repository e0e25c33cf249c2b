"""From a survey to a design."""

from dataclasses import replace
from functools import partial

import pandas as pd

from geohfc.analysis import Analysis
from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools
from geohfc.core.compiling import announcing_compilation
from geohfc.core.progress import Reporter
from geohfc.core.threads import meanwhile
from geohfc.output.assembly import Setting, assemble, background_layers
from geohfc.output.design import Design
from geohfc.planning.draft import Draft, analysed, priced_stages
from geohfc.planning.effort import WORTHWHILE, Effort
from geohfc.planning.lower_bound import layout_bound, lower_bound
from geohfc.planning.problem import Problem
from geohfc.planning.rounds import plan_layout, preparing_search
from geohfc.planning.worthwhile import TIME_FOR_THE_WHOLE, most_worthwhile
from geohfc.routing.build import route_survey
from geohfc.routing.ground import ground_tables
from geohfc.sources.survey import Survey


def design_survey(survey: Survey, catalog: Catalog, effort: Effort, report: Reporter) -> Design:
    """Design the network for an area that has been surveyed."""
    if effort.build == WORTHWHILE:
        effort = effort.share(TIME_FOR_THE_WHOLE)
    with preparing_search(effort):
        with report.stage("network", "Placing taps and drops"), announcing_compilation(report):
            routing = route_survey(survey, catalog, report)
        choosing = report.stage("layout", "Choosing optical nodes (ONUs) and legs")
        with choosing, announcing_compilation(report):
            problem = Problem.of(routing.network, catalog)
            bound = meanwhile(partial(layout_bound, problem))
            plan = plan_layout(problem, effort, report)
    with report.stage("plant", "Designing signal and costing"):
        setting = setting_of(survey, routing.network.islands, effort, {})
        avoid = setting.avoid(survey.crs)
        built = analysed(survey, problem, plan.layout, avoid)
        draft = Draft(routing.network, *built, priced_stages(plan, problem), plan.problems, bound)
        if effort.build != WORTHWHILE:
            result = _assembled(draft, setting, report)
    if effort.build == WORTHWHILE:
        with report.stage("selection", "Choosing the homes that are worth passing"):
            draft = most_worthwhile(survey, routing, draft, problem.parts, avoid, effort, report)
            result = _assembled(draft, setting, report)
    result.summary.update(report.record())
    return result


def _assembled(draft: Draft, setting: Setting, report: Reporter) -> Design:
    _warn_of_violations(draft.analysis, report)
    bound = lower_bound(draft.bound(), draft.analysis, report)
    setting = replace(setting, own_columns=draft.own_columns)
    result = assemble(draft.analysis, setting, lower_bound=bound)
    result.summary["stages"] = draft.billed_stages(result.summary["cost"]["to_pass"])
    return replace(result, _problems=tuple(draft.problems))


def _warn_of_violations(analysis: Analysis, report: Reporter) -> None:
    if broken := analysis.violations:
        report.warn(
            f"The design breaks {len(broken):,} of the catalogue's limits, which the map shows "
            f"and geohfc check lists. The first is {broken[0]}."
        )


def setting_of(
    survey: Survey, islands: Bools, effort: Effort, own_columns: dict[str, pd.DataFrame]
) -> Setting:
    """Return the ground of a survey, for a plant to be set on. `islands` is by street."""
    total = int(survey.premises["homes"].sum())
    low, high = survey.homes_range or (total, total)
    background = {
        "area": pd.DataFrame({"name": [survey.name], "geometry": [survey.area]}),
        "unmapped": survey.unmapped,
        "lots": survey.lots,
        "buildings": survey.buildings,
        "streets": pd.DataFrame(survey.streets).assign(island=islands),
        **ground_tables(survey),
    }
    return Setting(
        background=background_layers(background, survey.crs),
        facts={
            "name": survey.name,
            "method": effort.method,
            "seed": effort.seed,
            "attribution": survey.attribution,
        },
        own_columns=own_columns,
        rejected=survey.rejected,
        homes_doubt=(max(total - low, 0), max(high - total, 0)),
    )
