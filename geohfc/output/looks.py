"""The `draw` part of each technology: what its pictures need beyond the layers' own symbols."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from geohfc.catalog.technologies import TECHNOLOGIES, Technology


class Look(NamedTuple):
    """A technology's words, and the parts that its layers play.

    Attributes
    ----------
    name, hub_in_full
        Its short name, and the word for a hub where it is first mentioned.
    cables, devices
        The layer of lines that lead to the homes, and the layers of the points that they join.
    receiver, path_note
        What the signal ends at in a home, and a sentence on the figures along its way.
    traffic
        A heading for a hub's traffic, which says what its subscribers share.
    feeders
        The lines from the headend to the hubs: a layer, and a query that picks them from it.
    schedules
        Where the class that makes its tables for the pack is found.
    """

    name: str
    hub_in_full: str
    cables: str
    devices: tuple[str, ...]
    receiver: str
    path_note: str
    traffic: str
    feeders: tuple[str, str]
    schedules: str


HFC = Look(
    name="HFC",
    hub_in_full="Optical node (ONU)",
    cables="coax",
    devices=("onus", "amplifiers", "splitters", "taps"),
    receiver="modem",
    path_note="In and out are dBmV at the top of the downstream band.",
    traffic="Traffic",
    feeders=("routes", "fibers > 0"),
    schedules="geohfc.output.pack.hfc:HfcSchedules",
)
PON = Look(
    name="PON",
    hub_in_full="Cabinet",
    cables="cables",
    devices=("cabinets", "closures", "terminals"),
    receiver="ONT",
    path_note="Lengths are without slack. Terminals that the fiber passes uncut are left out.",
    traffic="Each OLT port",
    feeders=("cables", "role == 'feeder'"),
    schedules="geohfc.output.pack.pon:PonSchedules",
)


def technology_in(summary: Mapping[str, Any]) -> Technology:
    """Return the technology that a summary names. One from before there was a choice is HFC."""
    return TECHNOLOGIES[summary.get("technology", "hfc")]


def look_of(summary: Mapping[str, Any]) -> Look:
    """Return how the design of a summary is drawn."""
    look: Look = technology_in(summary).draw
    return look
