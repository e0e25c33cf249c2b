"""The planner of an HFC network."""

from geohfc.catalog import Catalog
from geohfc.catalog.stock import require_stock
from geohfc.planning.coax_search import warm_up_search
from geohfc.planning.lower_bound import fixed_cost, layout_bound
from geohfc.planning.planner import Planner
from geohfc.planning.problem import Problem
from geohfc.planning.to_plant import build_plant


def _stocked(catalog: Catalog) -> Catalog:
    require_stock(catalog)
    return catalog


PLANNER = Planner(_stocked, Problem.of, build_plant, layout_bound, fixed_cost, warm_up_search)
