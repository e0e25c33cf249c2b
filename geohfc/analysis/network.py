"""What a technology works out of a plant, for the bill and the business case that all share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from geohfc.analysis.plant_index import Results
from geohfc.analysis.purchases import Purchase
from geohfc.analysis.splices import Joint
from geohfc.catalog import Catalog
from geohfc.catalog.technologies import technology_of
from geohfc.plant import Drop, Plant, Premise
from geohfc.plant.route_occupancy import RouteOccupancy
from geohfc.plant.violations import Violation


class Served(NamedTuple):
    """A premise that a hub reaches.

    Its `share_m` is the hub's cable that one of its homes accounts for, if each length is shared
    equally among the homes behind it.
    """

    premise: Premise
    drop: Drop
    hub_id: str
    share_m: float


@dataclass(frozen=True, kw_only=True)
class Tree:
    """What hangs from each hub, which is an ONU or a cabinet.

    Attributes
    ----------
    cable_m
        By hub: the cable that it feeds.
    feeders
        By hub, device and premise, each after its feeder: that feeder's id, or "" for a hub.
    owners, shared
        The hub of each element that has one alone, and the hubs of what lies on the way to several.
    homes_behind
        By element: the homes that hang from it, cut off or not.
    load_va
        What each element adds to the power that the plant draws.
    """

    cable_m: dict[str, float]
    feeders: dict[str, str]
    served: list[Served]
    owners: dict[str, str]
    shared: dict[str, list[str]]
    homes_behind: Mapping[str, int]
    load_va: dict[str, float]


class Network(NamedTuple):
    """A technology's figures by topic, its purchases, its tree and its splice plan."""

    topics: dict[str, Results]
    purchases: list[Purchase]
    tree: Tree
    joints: list[Joint]


def network_of(plant: Plant, catalog: Catalog, occupancy: RouteOccupancy) -> Network:
    """Work a plant out as its technology does, and report what belongs to another."""
    technology = technology_of(catalog)
    found: Network = technology.analyse.network(plant, catalog, occupancy)
    strays = (
        key for name, layer in plant.layers.items() if not technology.has(name) for key in layer
    )
    text = f"has no place in {technology.title}, which the catalogue says this is"
    found.topics["strays"] = Results(violations=[Violation(key, "data", text) for key in strays])
    return found
