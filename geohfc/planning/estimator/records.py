"""The records that compiled code reads and writes."""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints, Records

TOP, BOTTOM, UP, TILT = range(4)
BANDS = 4
TAP, SPLITTER, AMPLIFIER = range(3)
NONE = -1
# Stands for a limit that is not in force. Unlike infinity, it can be subtracted from itself.
UNLIMITED = 1e4

# Keeps a level that sits on its limit inside it after rounding.
GUARD_DB = 0.02

CABLE = np.dtype([("buyable", "i8"), ("price", "f8"), ("loss", "f8", BANDS)])
# A faceplate that ends the line loses an unlimited amount on its through path.
FACEPLATE = np.dtype([("family", "i8"), ("value", "f8"), ("through", "f8", BANDS)])
SPLITTER_MODEL = np.dtype(
    [
        ("buyable", "i8"),
        ("outputs", "i8"),
        ("price", "f8"),
        ("through", "f8", BANDS),
        ("branch", "f8", BANDS),
    ]
)
AMPLIFIER_MODEL = np.dtype(
    [
        ("buyable", "i8"),
        ("outputs", "i8"),
        ("price", "f8"),
        ("bonus", "f8"),  # its output, above the reference
        ("noise", "f8"),
        ("surplus", "f8"),
        ("slack", "f8", BANDS),
    ]
)
ONU_MODEL = np.dtype([("type", "i8"), ("capacity", "i8"), ("ports", "i8"), ("price", "f8")])
STYLE = np.dtype(
    [
        ("feeder", "i8"),  # the cable past the last amplifier
        ("trunk", "i8"),  # and before it
        ("amplifier", "i8"),  # the model for a single line
        ("eager_from", "i8"),  # the cascade from which a fork weighs `urgency`
        ("worth", "f8"),  # what a fork would pay for a dB of slack
        ("urgency", "f8"),  # and for a dB of what the whole cascade can span
    ]
)
RULES = np.dtype(
    [
        ("reference_dbmv", "f8"),  # the output that slacks are measured from
        ("onu_bonus", "f8"),
        ("onu_noise", "f8"),
        ("amplifier_price", "f8"),  # of the usual model
        ("amplifier_db", "f8"),  # the loss that it makes up
        ("cold_share", "f8"),  # a cable's loss on the coldest day, against the hottest
        ("connectors_price", "f8"),  # for one span
        ("adapter_price", "f8"),
        ("reach", "f8"),
        ("cascade", "i8"),
        ("house_cascade", "i8"),  # fewer, if noise allows a house no more
        ("leg_homes", "i8"),
        ("leg_cables", "i8"),  # the most sizes on a leg, or 0 for any number in any order
        ("border_price", "f8"),  # of two neighbouring taps on different ONUs
    ]
)
LOAD = np.dtype(
    [
        ("node", "i8"),
        ("homes", "i8"),
        ("first_plate", "i8"),  # it may have faceplates[first_plate:end_plate]
        ("end_plate", "i8"),
        ("noise", "f8"),  # what line amplifiers may add
        ("slack", "f8", BANDS),  # at its ports, leaving room for the plug-ins it may need
        ("most", "f8", BANDS),  # the loss to its ports when hot, plug-ins included
        ("least", "f8", BANDS),  # and when cold
    ]
)
STOP = np.dtype(
    [
        ("node", "i8"),
        ("parent", "i8"),  # an earlier stop; stop 0 is the ONU
        ("tap", "i8"),
        ("style", "i8"),
        ("length", "f8"),  # from the parent
        ("site_cost", "f8"),  # of housing a device here; infinite where none can stand
        ("waiting", "i8"),  # scratch: the first device, of a list by `sibling`, that it must feed
    ]
)
DEVICE = np.dtype(
    [
        ("kind", "i8"),
        ("choice", "i8"),  # its faceplate or model
        ("stop", "i8"),
        ("feeder", "i8"),  # a later device, or NONE for the ONU
        ("on_branch", "i8"),
        ("sibling", "i8"),
        ("cable", "i8"),  # of the span that feeds it
        ("cascade", "i8"),  # the most amplifiers from its input down
        ("run", "f8"),  # the length of that span
        ("reach", "f8"),  # to the furthest tap below it
        ("noise", "f8"),  # what amplifiers above it may still add
        ("surplus", "f8"),  # the least loss above it, at the top, that spares an amplifier's pads
        ("slack", "f8", BANDS),  # at its input
    ]
)


class Parts(NamedTuple):
    """The catalogue as arrays. Prices are installed, with the fittings and power that they need.

    Attributes
    ----------
    cables, splitters, amplifiers
        As listed in the catalogue, buyable or not. A cable's price and hot loss are for a metre.
    faceplates
        By family and then by value.
    styles
        Quick recipes for a leg. The last reaches furthest.
    onus
        Those that a design may use.
    sheath_prices
        A metre, by the number of trunks on a route.
    rules
        One record.
    """

    cables: Records
    faceplates: Records
    splitters: Records
    amplifiers: Records
    styles: Records
    onus: Records
    sheath_prices: Floats
    rules: Records


class Workspace(NamedTuple):
    """Room to equip one leg. Then the last of the first `used[0]` devices meets the ONU."""

    stops: Records
    devices: Records
    used: Ints


def blank_stops(count: int) -> Records:
    """Return stops with no tap, on sites that cost nothing."""
    stops = np.zeros(count, STOP)
    stops["parent"] = stops["tap"] = NONE
    return stops


def workspace_for(stops: Records, ends: int, parts: Parts) -> Workspace:
    """Return room for a leg in `stops` that has up to `ends` taps."""
    # Each brings a splitter at most, and each of those two spans to equalize and amplify.
    most = (4 + 2 * int(parts.rules["cascade"][0])) * ends + 1
    return Workspace(stops, np.zeros(most, DEVICE), np.zeros(1, np.int64))
