"""What hangs on a network's taps, and what they therefore ask of the plant."""

import numpy as np
import shapely

from geohfc.catalog import Catalog, buyable
from geohfc.catalog.stock import drop_for, needed
from geohfc.core.arrays import Floats, Ints, Records
from geohfc.core.errors import InputError
from geohfc.planning.estimator.loads import (
    LEAST_TRANSMIT_ROOM_DB,
    Connection,
    levelled,
    tap_loads,
    transmit_room,
    wire_block,
)
from geohfc.planning.estimator.parts import require_bandwidth
from geohfc.planning.estimator.records import BANDS, UP, Parts
from geohfc.routing.network import Network

# By band, for a tap that fails even beside its ONU.
_REMEDIES = (
    "Raise signal.onu_output_dbmv, lower signal.port_min_dbmv or noise.qam",
    "Raise signal.onu_output_dbmv, lower signal.tilt_db or noise.qam",
    "Raise margins.transmit_aim_dbmv, signal.transmit_max_dbmv or margins.transmit_total_dbmv",
    "Raise margins.modem_tilt_db, add to plug_ins.equalizers_db and plug_ins.simulators_db",
)


def connections_of(network: Network, catalog: Catalog) -> dict[int, Connection]:
    """Return the connection of each served premise, by its row."""
    premises, inside = network.premises, catalog.inside
    taps, homes, buried = (premises[name].tolist() for name in ("tap", "homes", "buried"))
    lengths = shapely.length(premises["drop"].to_numpy(object)).round(2).tolist()
    if network.taps.terminal.any():
        needed([catalog.terminal], "terminals", catalog)
        if inside:
            needed(inside.risers, "inside.risers", catalog)
            needed(inside.splitters, "inside.splitters", catalog)
    connections, grounds = {}, ground_m2(network).tolist()
    for row in np.flatnonzero(premises["tap"] >= 0).tolist():
        in_block, block = bool(network.taps.terminal[taps[row]]) and homes[row] > 1, None
        if in_block and inside:
            riser_m = inside.riser_m(homes[row], grounds[row])
            block = wire_block(homes[row], riser_m, catalog, inside)
        cable = drop_for(lengths[row], buried[row], catalog)
        connections[row] = Connection(taps[row], cable, lengths[row], in_block, block)
    return connections


def network_loads(
    network: Network, connections: dict[int, Connection], catalog: Catalog, parts: Parts
) -> Records:
    """Return a `LOAD` for each tap."""
    loads = tap_loads(_families(network, catalog), list(connections.values()), catalog, parts)
    loads["node"], loads["homes"] = network.taps.node, network.taps.homes
    return loads


def levelled_blocks(
    connections: dict[int, Connection], loads: Records, catalog: Catalog
) -> dict[int, Connection]:
    """Return anew the blocks on each tap whose modems would transmit too far apart to be set."""
    window_db = loads["most"][:, UP] - loads["least"][:, UP]
    is_tight = transmit_room(window_db, catalog) < LEAST_TRANSMIT_ROOM_DB
    return {
        row: one._replace(block=levelled(one.block, catalog, catalog.inside))
        for row, one in connections.items()
        if one.block and catalog.inside and is_tight[one.tap]
    }


def require_feedable(network: Network, loads: Records, catalog: Catalog, parts: Parts) -> None:
    """Raise if some tap cannot be fed even with an ONU beside it."""
    require_bandwidth(int(network.taps.homes.max()), catalog)
    if (loads["noise"] < 0).any():
        raise InputError(
            "The signal is too noisy for some homes even as it leaves the ONU. Lower noise.qam or "
            'noise.block_qam, raise noise.source_db, or give the ONUs link = "remote-phy".'
        )
    spare = loads["slack"] + parts.rules["onu_bonus"][0] * np.array([1, 1, 0, 0])
    spare[:, :-1] -= parts.faceplates["value"][loads["first_plate"], None]
    if spare.min() < 0:
        tap, band = divmod(int(spare.argmin()), BANDS)
        raise InputError(
            f"The catalogue cannot feed {homes_on(network, tap)} even with an ONU beside the tap: "
            f"{-spare.min():.1f} dB is missing. {_REMEDIES[band]}, or shorten rules.drop_m."
        )


def homes_on(network: Network, tap: int) -> str:
    """Return words by which a planner can find a tap that has not been drawn."""
    premises = network.premises[network.premises["tap"] == tap]
    point = premises.geometry.to_crs("EPSG:4326").iloc[0]
    address = premises["address"].iloc[0]
    place = f"{point.y:.5f},{point.x:.5f}"
    return f"the homes at {address} ({place})" if address else f"the homes at {place}"


def _families(network: Network, catalog: Catalog) -> Ints:
    by_ports = {one.ports: catalog.taps.index(one) for one in buyable(catalog.taps, catalog)}
    return np.array([by_ports[ports] for ports in network.taps.ports.tolist()], np.int64)


def ground_m2(network: Network) -> Floats:
    """Return each premise's share of its footprint, by homes, or 0 where it has none."""
    footprints = network.premises["footprint"].to_numpy(object)
    footprints = np.where(shapely.is_geometry(footprints), footprints, None)
    homes = network.premises["homes"].to_numpy(np.float64)
    _, building = np.unique(np.nan_to_num(shapely.bounds(footprints)), axis=0, return_inverse=True)
    share: Floats = homes / np.bincount(building.ravel(), homes)[building.ravel()]
    return np.asarray(np.nan_to_num(shapely.area(footprints)) * share)
