import networkx as nx
import numpy as np
import pytest

from geohfc.routing import distances
from geohfc.routing.distances import Roads, adjacency, road_distances


@pytest.mark.parametrize("seed", range(10))
def test_distances_match_networkx_with_zeros_loops_twins_and_islands(seed, monkeypatch):
    monkeypatch.setattr(distances, "_BATCH_CELLS", 100)
    random = np.random.default_rng(seed)
    ends, weights = random.integers(30, size=(45, 2)), random.integers(4, size=45) * 0.1
    nodes = random.integers(30, size=12)
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(30))
    graph.add_weighted_edges_from(zip(*ends.T, weights, strict=True))
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))

    matrix = road_distances(adjacency(30, ends, weights), nodes)

    assert np.allclose(matrix, [[lengths[a].get(b, np.inf) for b in nodes] for a in nodes])
    assert (matrix == matrix.T).all()


def test_a_graph_with_no_edges_has_distances():
    assert road_distances(adjacency(1, [], []), [0, 0]).tolist() == [[0, 0], [0, 0]]


def test_totals_along_a_path_can_restart():
    lengths = np.array([1.0, 2, 4, 8, 16])
    forest = Roads(7, [(n, n + 1) for n in range(5)], lengths).forest([0])
    assert forest.totals(lengths).tolist() == [0, 1, 3, 7, 15, 31, 0]
    assert forest.totals(lengths, restart=lengths == 4).tolist() == [0, 1, 3, 0, 8, 24, 0]
    assert forest.paths_to(np.array([2, 3, 6])).tolist() == [0, 1, 2]
