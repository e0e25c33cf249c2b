"""The plant as tables of features, with ids, in the survey's CRS."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geohfc.catalog import Catalog
from geohfc.layers import LAYERS
from geohfc.layout.building import Device, Node
from geohfc.layout.equipping import AMPLIFIER, NONE, SPLITTER, TAP
from geohfc.layout.kit import BOTTOM, TOP, UP, sheaths_for
from geohfc.layout.levels import levels_dbmv
from geohfc.layout.loads import drop_cables, drop_losses
from geohfc.network.model import Network
from geohfc.support.arrays import Floats

Row = dict[str, Any]
Tables = dict[str, pd.DataFrame]

_LAYER_AND_PREFIX = {
    TAP: ("taps", "tap"),
    SPLITTER: ("splitters", "split"),
    AMPLIFIER: ("amplifiers", "amp"),
}
_PLANT_LAYERS = ("onus", "fiber", "coax", "taps", "splitters", "amplifiers")


def onu_id(index: int) -> str:
    """Return the id of the ONU at `index` in the plant."""
    return f"onu-{index + 1}"


def tabulate(network: Network, plant: list[Node], catalog: Catalog) -> Tables:
    """Return the plant's layers by name. Columns that begin with ``_`` are working figures."""
    rows: dict[str, list[Row]] = defaultdict(list)
    for index, node in enumerate(plant):
        _add_onu(rows, index, node, catalog)
        for port, leg in enumerate(node.legs, start=1):
            owner = {"onu_id": onu_id(index), "leg_id": f"leg-{index + 1}-{port}"}
            _add_leg(rows, leg, owner, network, catalog)
    tables = {
        name: pd.DataFrame(
            rows[name] or {field: [] for field in (*LAYERS[name].fields, "geometry")}
        )
        for name in _PLANT_LAYERS
    }
    tables["routes"] = _routes(network, plant, catalog)
    tables["premises"], tables["drops"] = _premises_and_drops(network, tables["taps"], catalog)
    headend = shapely.Point(network.graph.xy[network.headend])
    tables["headend"] = pd.DataFrame({"id": ["headend"], "geometry": [headend]})
    return tables


def _line(points: Floats) -> Row:
    line = shapely.LineString(points)
    return {"geometry": line, "length_m": round(line.length, 2)}


def _add_onu(rows: dict[str, list[Row]], index: int, node: Node, catalog: Catalog) -> None:
    rows["onus"].append(
        {
            "id": onu_id(index),
            "type": node.model.name,
            "capacity": node.model.capacity,
            "ports": node.model.ports,
            "homes": sum(leg[0].homes for leg in node.legs),
            "legs": len(node.legs),
            "output_dbmv": catalog.signal.onu_output_dbmv,
            "geometry": shapely.Point(node.xy),
        }
    )
    trunk = _line(node.trunk)
    loss = catalog.fiber.loss_db(trunk["geometry"].length)
    budget = {"optic": node.optic.name, "loss_db": loss, "margin_db": node.optic.budget_db - loss}
    rows["fiber"].append({"id": f"fiber-{index + 1}", "onu_id": onu_id(index), **trunk, **budget})


def _add_leg(
    rows: dict[str, list[Row]], leg: list[Device], owner: Row, network: Network, catalog: Catalog
) -> None:
    placed: list[Row] = []
    for device in leg:
        layer, prefix = _LAYER_AND_PREFIX[device.kind]
        feeder = None if device.feeder == NONE else placed[device.feeder]
        span: Row = _line(device.span) | owner | {"id": f"coax-{len(rows['coax']) + 1}"}
        row = _settings(device, network, catalog) | owner
        row |= {
            "id": f"{prefix}-{len(rows[layer]) + 1}",
            "geometry": shapely.Point(device.span[-1]),
        }
        # The coax that one home behind this device accounts for, sharing each span equally.
        row["_metres"] = span["length_m"] / device.homes + (feeder["_metres"] if feeder else 0.0)
        span |= {"from_id": feeder["id"] if feeder else owner["onu_id"], "to_id": row["id"]}
        span |= {"homes": device.homes, "cable": catalog.cables[device.cable].name}
        if feeder and device.on_branch:
            feeder["branch_id"] = span["id"]
        rows["coax"].append(span)
        rows[layer].append(row)
        placed.append(row)


def _settings(device: Device, network: Network, catalog: Catalog) -> Row:
    reading, amplifier = device.reading, catalog.amplifier
    top, bottom, _ = levels_dbmv(reading.loss, catalog)
    if device.kind == SPLITTER:
        return {"input_dbmv": top, "type": catalog.splitters[device.splitter].name}
    if reading.faceplate is None:
        return {
            "input_dbmv": top,
            "cascade": reading.cascade + 1,
            "output_dbmv": amplifier.output_dbmv,
            "pad_db": top - (amplifier.output_dbmv - amplifier.gain_db),
            "equalizer_db": catalog.signal.tilt_db - (top - bottom),
        }
    port = levels_dbmv(reading.loss + reading.faceplate.loss, catalog)
    return {
        "input_dbmv": top,
        "ports": network.taps.ports[device.tap],
        "homes": network.taps.homes[device.tap],
        "terminal": network.taps.terminal[device.tap],
        "value_db": reading.faceplate.value_db,
        "pad_db": reading.faceplate.pad_db,
        "equalizer_db": reading.faceplate.equalizer_db,
        "level_dbmv": port[TOP],
        "bottom_dbmv": port[BOTTOM],
        "_transmit": port[UP],
        "_tap": device.tap,
    }


def _routes(network: Network, plant: list[Node], catalog: Catalog) -> pd.DataFrame:
    graph = network.graph
    trunks = Counter(edge for node in plant for edge in node.trunk_edges)
    edges = sorted(set(trunks).union(*(node.coax_edges for node in plant)))
    sheaths = {
        count: " + ".join(sheath.name for sheath in sheaths_for(count, catalog))
        for count in set(trunks.values())
    }
    columns = {
        "id": [f"route-{number}" for number in range(1, len(edges) + 1)],
        "kind": graph.kind[edges],
        "length_m": graph.length[edges].round(2),
        "construction": graph.construction[edges],
        "cost_per_m": graph.cost_per_m[edges],
        "fibers": [trunks[edge] * catalog.fiber.fibers_per_onu for edge in edges],
        "sheath": [sheaths.get(trunks[edge]) for edge in edges],
        "geometry": graph.lines[edges],
    }
    return pd.DataFrame(columns, index=edges)


def _premises_and_drops(
    network: Network, taps: pd.DataFrame, catalog: Catalog
) -> tuple[pd.DataFrame, pd.DataFrame]:
    premises = pd.DataFrame(network.premises).reset_index(drop=True)
    ids = pd.Series([f"premise-{number + 1}" for number in premises.index])
    served = premises[premises["tap"] >= 0]
    tap = taps.set_index("_tap").loc[served["tap"]].set_axis(served.index)
    lines = np.asarray(served["drop"])
    lengths = shapely.length(lines)
    drops = pd.DataFrame(
        {
            "id": [f"drop-{number + 1}" for number in served.index],
            "tap_id": tap["id"],
            "premise_id": ids[served.index],
            "length_m": lengths.round(2),
            "cable": [catalog.drops[index].name for index in drop_cables(lengths, catalog)],
            "geometry": lines,
            "_onu_id": tap["onu_id"],
            "_metres": tap["_metres"],
        }
    )
    premises = premises.drop(columns=["street", "footprint", "tap", "drop"])
    premises = premises.assign(id=ids, tap_id=tap["id"], onu_id=tap["onu_id"])
    return premises.assign(**_modem_levels(tap, drop_losses(lengths, catalog), catalog)), drops


def _modem_levels(tap: pd.DataFrame, drop_loss: Floats, catalog: Catalog) -> dict[str, pd.Series]:
    signal = catalog.signal
    top, bottom = tap["level_dbmv"] - drop_loss[:, TOP], tap["bottom_dbmv"] - drop_loss[:, BOTTOM]
    transmit = tap["_transmit"] + drop_loss[:, UP]
    margins = [
        tap["level_dbmv"] - signal.port_min_dbmv,
        tap["bottom_dbmv"] - signal.port_bottom_min_dbmv,
        signal.port_max_dbmv - np.maximum(tap["level_dbmv"], tap["bottom_dbmv"]),
        np.minimum(top, bottom) - signal.modem_min_dbmv,
        signal.modem_max_dbmv - np.maximum(top, bottom),
        signal.transmit_max_dbmv - transmit,
    ]
    return {
        "modem_dbmv": top,
        "modem_bottom_dbmv": bottom,
        "transmit_dbmv": transmit,
        "margin_db": pd.concat(margins, axis=1).min(axis=1),
    }
