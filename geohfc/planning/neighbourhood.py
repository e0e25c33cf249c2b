"""From a survey to a design."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from geohfc.analysis import Analysis, analyse
from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools
from geohfc.core.compiling import announcing_compilation
from geohfc.core.progress import Reporter
from geohfc.core.threads import meanwhile
from geohfc.output.assembly import Setting, assemble, background_layers
from geohfc.output.design import Design
from geohfc.planning.effort import Effort
from geohfc.planning.lower_bound import layout_bound, lower_bound
from geohfc.planning.problem import Problem
from geohfc.planning.rounds import Plan, plan_layout, preparing_search
from geohfc.planning.to_plant import build_plant
from geohfc.planning.tree_star import layout_cost
from geohfc.routing.build import build_network
from geohfc.routing.ground import ground_tables
from geohfc.sources.survey import Survey


def design_survey(survey: Survey, catalog: Catalog, effort: Effort, report: Reporter) -> Design:
    """Design the network for an area that has been surveyed."""
    with preparing_search(effort):
        with report.stage("network", "Placing taps and drops"), announcing_compilation(report):
            network = build_network(survey, catalog, report)
        choosing = report.stage("layout", "Choosing optical nodes (ONUs) and legs")
        with choosing, announcing_compilation(report):
            problem = Problem.of(network, catalog)
            bound = meanwhile(partial(layout_bound, problem))
            plan = plan_layout(problem, effort, report)
    with report.stage("plant", "Designing signal and costing"):
        built = build_plant(survey, problem, plan.layout)
        setting = setting_of(survey, network.islands, effort, built.own_columns)
        analysis = analyse(built.plant, catalog, setting.avoid(built.plant.crs))
        _warn_of_violations(analysis, report)
        result = assemble(analysis, setting, lower_bound=lower_bound(bound(), analysis, report))
        result.summary["stages"] = _stages(plan, problem, result.summary["cost"]["to_pass"])
    result.summary.update(report.record())
    return replace(result, _problems=tuple(plan.problems))


def _stages(plan: Plan, problem: Problem, to_pass: float) -> list[dict[str, Any]]:
    """Return the stages, each with the cost to pass that it left.

    Only the last is billed. An earlier one differs from it as the search prices their layouts.
    """
    costs = [layout_cost(problem.territory, one.layout, problem.parts) for one in plan.stages]
    return [
        facts
        | {"cost": round(to_pass + cost - costs[-1], 2), "seconds": round(facts["seconds"], 2)}
        for (_, facts), cost in zip(plan.stages, costs, strict=True)
    ]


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
        "avoid": survey.avoid,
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
