"""What is built: sites, devices, cables and the homes they serve. No physics, and no search."""

from geohfc.plant.elements import (
    ASSUMED_POLE,
    DROP_CATEGORIES,
    EXISTING,
    NEW,
    PEDESTAL,
    POLE,
    SERVED,
    Active,
    Amplifier,
    Cabinet,
    Cable,
    Construction,
    Device,
    Drop,
    Element,
    Hardline,
    Headend,
    Line,
    Onu,
    PowerCable,
    Premise,
    Route,
    Site,
    Span,
    Splitter,
    Supply,
    Tap,
    Terminal,
    Trunk,
    WorkOrder,
    joined,
    listed,
    reshaped,
    shapes,
)
from geohfc.plant.layers import KINDS
from geohfc.plant.model import Ids, Plant

__all__ = [
    "ASSUMED_POLE", "DROP_CATEGORIES", "EXISTING", "KINDS", "NEW", "PEDESTAL", "POLE", "SERVED",
    "Active", "Amplifier", "Cabinet", "Cable", "Construction", "Device", "Drop", "Element",
    "Hardline", "Headend", "Ids", "Line", "Onu", "Plant", "PowerCable", "Premise", "Route", "Site",
    "Span", "Splitter", "Supply", "Tap", "Terminal", "Trunk", "WorkOrder", "joined", "listed",
    "reshaped", "shapes",
]  # fmt: skip
