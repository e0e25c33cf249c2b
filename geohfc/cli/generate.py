"""``geohfc generate``."""

import json
from typing import Annotated

from typer import Argument, Option


def run(
    nodes: Annotated[int, Argument(help="The number of sites, with the headend.")],
    seed: Annotated[int, Option(metavar="N", help="Each seed gives another instance.")] = 0,
) -> None:
    """Print a random tree-star instance by the paper's recipe, as JSON for 'geohfc solve'."""
    from geohfc.solver.recipe import paper_fields

    print(json.dumps(paper_fields(nodes, seed)))
