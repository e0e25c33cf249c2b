"""What each tap asks of the plant: its homes, and the signal that its drops need."""

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.layout.kit import BANDS, BOTTOM, GUARD_DB, TOP, UP, Kit, loss_per_m
from geohfc.network.model import Network
from geohfc.support.arrays import Floats, Ints, Records

LOAD = np.dtype(
    [
        ("node", "i8"),
        ("homes", "i8"),
        ("first_value", "i8"),  # its faceplates are kit.values[first_value:end_value]
        ("end_value", "i8"),
        ("slack", "f8", BANDS),  # at its ports
        ("least_drop_loss", "f8", BANDS),
    ]
)


def drop_cables(lengths: Floats, catalog: Catalog) -> Ints:
    """Return, for each drop, the index of the cheapest and then lightest cable that reaches."""
    drops = catalog.drops
    chosen = np.full(len(lengths), max(range(len(drops)), key=lambda i: drops[i].max_m))
    for index in sorted(range(len(drops)), key=lambda i: (-drops[i].price, -drops[i].max_m)):
        chosen[lengths <= drops[index].max_m] = index
    return chosen


def drop_losses(lengths: Floats, catalog: Catalog) -> Floats:
    """Return the dB that each drop loses in each band."""
    per_m = np.array([loss_per_m(drop, catalog) for drop in catalog.drops])
    losses: Floats = per_m[drop_cables(lengths, catalog)] * lengths[:, None]
    return losses


def tap_loads(network: Network, catalog: Catalog, kit: Kit) -> Records:
    """Return one `LOAD` record a tap."""
    taps = network.taps
    served = network.premises[network.premises["tap"] >= 0]
    tap_of_drop = served["tap"].to_numpy()
    losses = drop_losses(shapely.length(np.asarray(served["drop"])), catalog)
    least, most = np.full((len(taps.node), BANDS), np.inf), np.zeros((len(taps.node), BANDS))
    np.minimum.at(least, tap_of_drop, losses)
    np.maximum.at(most, tap_of_drop, losses)

    loads = np.zeros(len(taps.node), LOAD)
    loads["node"], loads["homes"] = taps.node, taps.homes
    loads["first_value"] = np.searchsorted(kit.values["ports"], taps.ports, side="left")
    loads["end_value"] = np.searchsorted(kit.values["ports"], taps.ports, side="right")
    loads["slack"] = port_slack(most, catalog)
    loads["least_drop_loss"] = least
    return loads


def port_slack(drop_loss: Floats, catalog: Catalog) -> Floats:
    """Return the slack at tap ports whose lossiest drops lose `drop_loss`."""
    signal, output = catalog.signal, catalog.amplifier.output_dbmv
    # The port minimum allows for the shortest kind of drop at full length; a longer one adds to it.
    ordinary = min(catalog.drops, key=lambda drop: drop.max_m)
    allowed = ordinary.max_m * loss_per_m(ordinary, catalog)[TOP]
    half_window = (signal.port_max_dbmv - signal.port_min_dbmv) / 2
    top = signal.port_min_dbmv + np.clip(drop_loss[:, TOP] - allowed, 0, half_window)
    top = np.maximum(top, signal.modem_min_dbmv + drop_loss[:, TOP])
    bottom = np.maximum(signal.port_bottom_min_dbmv, signal.modem_min_dbmv + drop_loss[:, BOTTOM])
    upstream = signal.transmit_max_dbmv - signal.upstream_input_dbmv - drop_loss[:, UP]
    return np.column_stack([output - top, output - signal.tilt_db - bottom, upstream]) - GUARD_DB
