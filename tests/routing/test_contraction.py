import numpy as np

from tests.support.networks import checked_network
from tests.support.surveys import house, street, survey


def graph_of(*streets):
    return checked_network(survey(streets, [house(400, 70)], headend=(0, 0))).graph


def test_like_streets_become_one_edge_a_span_and_empty_dead_ends_go():
    graph = graph_of(
        street((0, 0), (200, 0)), street((200, 0), (500, 0)), street((200, 0), (200, -90))
    )
    assert {len(line.coords) for line in graph.lines} == {2}
    assert np.allclose(np.abs(graph.xy[:, 1]), 5)
    assert (graph.site_kind != "").all()


def test_loops_and_twin_streets_are_split():
    twins = [street((0, 0), (100, y), (200, 0)) for y in (0, -40)]
    ring = street((200, 0), (230, -60), (260, -60), (200, 0))
    graph = graph_of(*twins, ring, street((200, 0), (500, 0)))
    assert len(graph.ends) - len(graph.xy) + 1 == 2


def test_streets_of_no_length_still_join_their_ends():
    stub = street((200, 0), (200, 0.001))
    graph = graph_of(street((0, 0), (0, 0), (200, 0)), stub, street((200, 0.001), (500, 0)))
    assert set(graph.kind) == {"street"}
