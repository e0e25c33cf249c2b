"""Equip a layout for good: each ONU's type and trunk, and every device on its legs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geohfc.catalog import Catalog
from geohfc.catalog.limits import level_limits
from geohfc.catalog.parts import LinePart, Onu
from geohfc.core.arrays import Records
from geohfc.core.errors import InputError
from geohfc.core.threads import threaded_map
from geohfc.planning.estimator.equipping import Equipment, equip_leg
from geohfc.planning.estimator.fitting import Fitter, Setting
from geohfc.planning.estimator.parts import fed_by, onu_for, with_cables
from geohfc.planning.estimator.records import AMPLIFIER, NONE, SPLITTER, TAP, Parts
from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
from geohfc.planning.power import Circuit, divided, supplies_cost
from geohfc.planning.tap_loads import homes_on
from geohfc.planning.trees import Tree, route_trunks, stops_of
from geohfc.routing.network import Network


@dataclass(frozen=True)
class BuiltLeg:
    """A leg's stops, its devices, each before the one that feeds it, and its taps' settings."""

    stops: Records
    devices: Records
    settings: dict[int, Setting]


@dataclass(frozen=True)
class BuiltOnu:
    """An ONU with the edges of its trunk, from the headend, and its legs."""

    node: int
    model: Onu
    trunk: list[int]
    legs: list[BuiltLeg]


def build_onus(
    network: Network, territory: SearchGraph, layout: Layout, parts: Parts, catalog: Catalog
) -> list[BuiltOnu]:
    """Route the trunks of a layout of the whole network, and equip its legs. Nearest come first."""
    trunks = route_trunks(territory, layout, catalog.longest_trunk_m)
    tree, fitter = Tree.grow(territory, layout.backbone, territory.root), Fitter(catalog)

    def build(onu: PlacedOnu, trunk: list[int]) -> BuiltOnu:
        row = onu_for(parts, territory.homes_of(onu.taps), len(onu.legs))
        model = catalog.onus[parts.onus["type"][row]]
        own_parts = fed_by(parts, model, catalog)
        stops = [stops_of(territory, tree, onu.node, leg) for leg in onu.legs]
        equipment = _powered_legs(stops, territory.loads, model, own_parts, catalog)
        _require_signal(network, onu, equipment)
        legs = [
            _fit_taps(network, territory, *pair, own_parts, fitter)
            for pair in zip(stops, equipment, strict=True)
        ]
        return BuiltOnu(onu.node, model, trunk, legs)

    built = threaded_map(build, layout.onus, trunks)
    return sorted(built, key=lambda onu: territory.length[onu.trunk].sum())


def _powered_legs(
    stops: list[Records], loads: Records, onu: Onu, parts: Parts, catalog: Catalog
) -> list[Equipment]:
    """Equip an ONU's legs, with thicker cable throughout if that spares a supply."""
    headroom_db = max(catalog.signal.port_aim_dbmv - level_limits(catalog).port_min, 0.0)
    options = []
    for choice in _ever_thicker(parts, catalog):
        legs = [equip_leg(one, loads, choice, headroom_db) for one in stops]
        if catalog.power is None:
            return legs
        circuits = divided(_circuit(onu, legs, parts, catalog), catalog)
        cost = sum(leg.cost for leg in legs) + supplies_cost(circuits, catalog)
        options.append(((sum(leg.fault for leg in legs), cost), legs))
        if len(circuits) == 1:
            break
    return min(options, key=lambda option: option[0])[1]


def _ever_thicker(parts: Parts, catalog: Catalog) -> Iterator[Parts]:
    """Yield the parts, and then without one more of the most resistive cables each time."""
    yield parts
    ohms = np.array([cable.loop_ohm_per_km for cable in catalog.cables])
    is_buyable = parts.cables["buyable"] != 0
    for most in np.unique(ohms[is_buyable])[-2::-1]:
        yield with_cables(parts, is_buyable & (ohms <= most), catalog)


def _circuit(onu: Onu, legs: list[Equipment], parts: Parts, catalog: Catalog) -> Circuit:
    models: dict[str, LinePart] = {"onu": onu}
    cables = []
    for port, leg in enumerate(legs):
        for index, device in enumerate(leg.devices):
            name, choice = f"{port}-{index}", device["choice"]
            if device["kind"] == AMPLIFIER:
                models[name] = catalog.amplifiers[choice]
            elif device["kind"] == SPLITTER:
                models[name] = catalog.splitters[choice]
            else:
                models[name] = catalog.taps[parts.faceplates["family"][choice]]
            feeder = "onu" if device["feeder"] == NONE else f"{port}-{device['feeder']}"
            cables.append((feeder, name, catalog.cables[device["cable"]], float(device["run"])))
    return Circuit.of(models, cables, catalog)


def _require_signal(network: Network, onu: PlacedOnu, equipment: list[Equipment]) -> None:
    for leg, equipped in zip(onu.legs, equipment, strict=True):
        if equipped.fault:
            raise InputError(
                f"Signal cannot reach {homes_on(network, leg[0])} from any place where an ONU may "
                "stand. Add a nearer one to --onu-sites, or raise rules.cascade and any "
                "rules.coax_reach_m."
            )


def _fit_taps(
    network: Network,
    territory: SearchGraph,
    stops: Records,
    equipment: Equipment,
    parts: Parts,
    fitter: Fitter,
) -> BuiltLeg:
    devices = equipment.devices
    taps = np.where(devices["kind"] == TAP, stops["tap"][devices["stop"]], NONE)
    fitted = fitter.fit(devices, territory.loads[taps], parts)
    for index, one in fitted.items():
        if not one.holds:
            raise InputError(
                "The catalogue has no tap value and plug-ins that keep ports and modems in range "
                f"for {homes_on(network, taps[index])}. Add to plug_ins.pads_db, equalizers_db, "
                "simulators_db or return_pads_db, lower the ONU's and amplifier's output, or widen "
                "the limits in [signal] and [margins]."
            )
    return BuiltLeg(stops, devices, {index: one.setting for index, one in fitted.items()})
