"""Run one OptiWindNet router for peers.py, in an environment that has OptiWindNet 0.3.2.

Standard input is a JSON request whose root is the last site. The last line of standard output is
each site's parent. The routers need coordinates, which OR-Library does not give: they are
recovered from the matrix, and the links that the router may use then get the matrix's own costs.
"""

import json
import sys

import networkx as nx
import numpy as np
from optiwindnet.api import EWRouter, HGSRouter, MILPRouter, WindFarmNetwork
from optiwindnet.baselines.hgs import hgs_cvrp


def coordinates(matrix: np.ndarray) -> np.ndarray:
    """Place the sites in the plane by classical multidimensional scaling."""
    centring = np.eye(len(matrix)) - 1 / len(matrix)
    values, vectors = np.linalg.eigh(-0.5 * centring @ matrix**2 @ centring)
    # The mesh cannot take two sites at one point.
    jitter = np.random.default_rng(0).normal(0, 0.01, (len(matrix), 2))
    return vectors[:, -2:] * np.sqrt(values[-2:]) + jitter


def route(router: str, matrix: np.ndarray, capacity: int, seconds: float) -> nx.Graph:
    """Return the tree that a router chooses, before any detours. Its root is node -1."""
    points = coordinates(matrix)
    farm = WindFarmNetwork(capacity, turbinesC=points[:-1], substationsC=points[-1:])
    links = farm.A
    if router == "hgs_cvrp":
        links.add_edges_from(nx.complete_graph(len(matrix) - 1).edges)
    for start, end, link in links.edges(data=True):
        link["length"] = matrix[start, end]
    links.graph["d2roots"][: len(matrix) - 1, 0] = matrix[:-1, -1]
    if router == "hgs_cvrp":
        return hgs_cvrp(links, capacity=capacity, time_limit=seconds, repair=False, seed=1)
    routers = {
        "EWRouter": lambda: EWRouter(),
        "HGSRouter": lambda: HGSRouter(time_limit=seconds, seed=1),
        "MILPRouter": lambda: MILPRouter("ortools", time_limit=seconds, mip_gap=1e-4),
    }
    farm.optimize(router=routers[router]())
    return farm.S


def main() -> None:
    """Answer one request."""
    request = json.load(sys.stdin)
    matrix = np.array(request.pop("matrix"))
    parent = dict(nx.bfs_predecessors(route(matrix=matrix, **request), -1))
    print(json.dumps([int(parent[site]) % len(matrix) for site in range(len(matrix) - 1)]))


if __name__ == "__main__":
    main()
