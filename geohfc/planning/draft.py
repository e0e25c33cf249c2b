"""A layout as it would be built and billed, before it is made a design."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from geohfc.analysis import Analysis, analyse
from geohfc.catalog import Catalog
from geohfc.planning.planner import Built, Posed
from geohfc.planning.road_costs import RoadProblem
from geohfc.planning.rounds import Plan
from geohfc.plant.avoid import Avoid
from geohfc.routing.network import Network


class Draft(NamedTuple):
    """An analysed plant on a network, and how it was reached.

    Attributes
    ----------
    own_columns
        By layer: the columns that are no part of the plant, with its ids for an index.
    stages
        The facts of each stage of the search, whose `cost` is that of its layout.
    bound
        Gives the `layout_bound`.
    """

    network: Network
    analysis: Analysis
    own_columns: dict[str, pd.DataFrame]
    stages: list[dict[str, Any]]
    problems: list[RoadProblem]
    bound: Callable[[], float]

    def billed_stages(self, to_pass: float) -> list[dict[str, Any]]:
        """Return the stages, each with the cost to pass that it left.

        Only the last is billed. An earlier one differs from it as the search prices their layouts.
        """
        return [
            stage
            | {
                "cost": round(to_pass + stage["cost"] - self.stages[-1]["cost"], 2),
                "seconds": round(stage["seconds"], 2),
            }
            for stage in self.stages
        ]


def priced_stages(plan: Plan, problem: Posed) -> list[dict[str, Any]]:
    """Return the `stages` of a draft."""
    territory, search = problem.territory, problem.search
    return [facts | {"cost": search.cost(territory, one)} for one, facts in plan.stages]


def analysed(
    built: Built, catalog: Catalog, avoid: Avoid
) -> tuple[Analysis, dict[str, pd.DataFrame]]:
    """Return the `analysis` and the `own_columns` of a draft."""
    return analyse(built.plant, catalog, avoid), built.own_columns
