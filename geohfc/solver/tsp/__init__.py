"""The travelling salesman problem, solved by the same ART engine as the tree-star problem."""

from geohfc.solver.tsp.search import Tour, solve_tsp
from geohfc.solver.tsp.tsplib import read_tsplib

__all__ = ["Tour", "read_tsplib", "solve_tsp"]
