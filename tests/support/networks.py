"""Build a network, and hold it to its contract by plain geometry."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely

from geohfc.catalog import load_catalog
from geohfc.core.progress import Reporter
from geohfc.routing.build import build_network


def checked_network(survey, report=None, catalog=None, **rules):
    """Return the network of `survey` under the default catalogue with changes, once checked."""
    catalog = load_catalog({"rules": rules} | (catalog or {}))
    network = build_network(survey, catalog, report or Reporter())
    _check_graph(network, survey, catalog)
    _check_sites(network, survey, catalog)
    _check_backbone(network, catalog)
    _check_extensions(network, survey, catalog)
    _check_taps(network, survey, catalog)
    _check_drops(network, survey, catalog)
    return network


def built(network, kind=None):
    """Return the backbone, or its routes of one kind, as one geometry."""
    edges = [edge for edge in network.backbone if kind in (None, network.graph.kind[edge])]
    return shapely.MultiLineString(list(network.graph.lines[edges]))


def statuses(network):
    return network.premises["status"].tolist()


def _meet(lines, shapes):
    return shapely.STRtree(np.asarray(shapes)).query(np.asarray(lines), "intersects").size > 0


def _check_graph(network, survey, catalog):
    graph = network.graph
    whole = nx.Graph(graph.ends.tolist())
    whole.add_nodes_from(range(len(graph.xy)))
    assert nx.is_connected(whole)
    assert whole.number_of_edges() == len(graph.ends)
    assert nx.number_of_selfloops(whole) == 0
    assert (graph.length > 0).all()
    for line, ends, length in zip(graph.lines, graph.ends, graph.length, strict=True):
        assert np.array_equal([line.coords[0], line.coords[-1]], graph.xy[ends])
        assert line.length == pytest.approx(length)
    assert not _meet(graph.lines, survey.avoid.buffer(-0.1))
    points = shapely.points(shapely.get_coordinates(graph.lines[graph.kind == "street"]))
    on_streets = survey.streets.sindex.query(
        points, "dwithin", distance=15 if catalog.streets else 0.05
    )[0]
    assert len(set(on_streets)) == len(points)


def _check_sites(network, survey, catalog):
    graph = network.graph
    is_site = graph.site_kind != ""
    degree = np.bincount(graph.ends.ravel(), minlength=len(graph.xy))
    assert is_site[[network.headend, *network.taps.node, *np.flatnonzero(degree > 2)]].all()
    assert is_site[graph.can_host].all()
    given = graph.pole >= 0
    assert len(set(graph.pole[given])) == given.sum()
    assert set(graph.site_kind[given]) <= {"pole"}
    poles = shapely.get_coordinates(survey.poles.geometry)
    assert np.allclose(graph.xy[given], poles[graph.pole[given]], atol=3)
    if catalog.sites:
        spans = np.where(graph.kind == "existing", 2, 1)
        # Beside a street, a trench does without a pedestal where there is no room for one.
        spans = np.where(bool(catalog.streets) & (graph.construction == "underground"), 3, spans)
        assert (graph.length <= spans * catalog.sites.longest_span_m + 1e-6).all()
    if catalog.streets:
        strand = (graph.construction == "aerial") & (graph.kind != "existing")
        assert (shapely.get_num_coordinates(graph.lines[strand]) == 2).all()


def _check_backbone(network, catalog):
    graph = network.graph
    tree = nx.Graph(graph.ends[network.backbone].tolist())
    ends = {network.headend, *network.taps.node, *network.required_onus}
    tree.add_nodes_from(ends)
    assert nx.is_tree(tree)
    assert set(network.required) <= set(network.backbone)
    required = nx.Graph(graph.ends[network.required].tolist())
    assert {node for node, degree in required.degree if degree == 1} <= ends
    cable = min(part.price for part in catalog.cables + catalog.sheaths)
    poles = np.where(graph.site_kind == "pedestal", 0, graph.site_cost)
    bare = graph.build_cost - poles[graph.ends].mean(axis=1)
    # What is over the price by the metre pays for crossings.
    assert (
        bare >= graph.length * (graph.cost_per_m + catalog.construction.overhead_per_m) - 1e-6
    ).all()
    cost = (bare + graph.length * cable)[network.backbone].sum() + poles[list(tree)].sum()
    assert 0.9 * cost <= network.backbone_bound <= cost + 1e-6


def _check_extensions(network, survey, catalog):
    graph = network.graph
    # The leads to a given pole or an ONU site go where that is.
    leads = (graph.pole >= 0) | (graph.can_host & (len(survey.onu_sites) > 0))
    leads = shapely.dwithin(graph.lines, shapely.multipoints(graph.xy[leads]), 20)
    extensions = graph.lines[(graph.kind == "extension") & ~leads]
    assert not _meet(extensions, [*survey.buildings, *survey.barriers])
    assert (shapely.length(extensions) <= catalog.rules.extension_m + 1e-6).all()


def _check_taps(network, survey, catalog):
    premises, taps = network.premises, network.taps
    assert premises["homes"].sum() == survey.premises["homes"].sum()
    assert ((premises["status"] == "served") == (premises["tap"] >= 0)).all()
    loads = (
        premises[premises["tap"] >= 0].groupby("tap")["homes"].agg(["sum", "min", "max", "size"])
    )
    assert loads["sum"].tolist() == taps.homes.tolist()
    assert (loads["min"][taps.terminal] > 1).all()
    assert (loads["max"][~taps.terminal] < catalog.rules.terminal_homes).all()
    in_use = np.where(taps.terminal, loads["size"], taps.homes)
    assert (in_use + catalog.rules.spare_ports <= taps.ports).all()
    assert np.bincount(taps.node).max() <= (catalog.rules.site_taps or np.inf)
    assert taps.homes.max() <= catalog.rules.leg_homes
    assert set(taps.ports) <= {tap.ports for tap in catalog.taps}
    assert len(survey.onu_sites) or network.graph.can_host[taps.node].all()


def _check_drops(network, survey, catalog):
    served = network.premises[network.premises["tap"] >= 0]
    graph = network.graph
    strand = shapely.union_all([*graph.lines[network.required], *shapely.points(graph.xy)])
    strand = strand.buffer(0.01)
    for premise in served.itertuples():
        start, *_, end = premise.drop.coords
        tap_node = network.taps.node[premise.tap]
        assert start == tuple(graph.xy[tap_node])
        assert premise.buried == (graph.site_kind[tap_node] == "pedestal")
        assert shapely.Point(end).distance(premise.footprint or premise.geometry) < 0.01
        assert shapely.Point(end).distance(premise.geometry) < 150
        assert premise.drop.length <= catalog.rules.drop_m + 1e-6
        if len(premise.drop.coords) > 2:
            _check_follows(premise.drop, graph, strand)
    off_route = shapely.difference(np.asarray(served["drop"]), strand)
    assert not _meet(off_route, [*survey.barriers, *survey.ditches, *survey.avoid.buffer(-0.1)])


def _check_follows(drop, graph, strand):
    """Whatever part of a drop lies along an edge lies along one that must be built."""
    pieces = shapely.linestrings(list(pairwise(drop.coords))[:-1])
    near = shapely.union_all(graph.lines[shapely.dwithin(graph.lines, drop, 0.01)]).buffer(0.005)
    assert shapely.covers(strand, pieces[shapely.covers(near, pieces)]).all()
