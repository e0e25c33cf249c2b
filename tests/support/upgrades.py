"""Tiny plants to upgrade, and the cheapest upgrade of each by trying everything.

The trial shares no code with the search. It has its own physics, for rules of format 1 alone.
"""

import itertools
import math
import random
from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np

from geohfc import plant as built
from geohfc.analysis.losses import loss_at
from geohfc.brownfield.updating.equipping import pick_parts_again
from geohfc.brownfield.upgrading.legacy_parts import as_built, inherited
from geohfc.brownfield.upgrading.planning import plan_upgrade
from geohfc.catalog import format_1_rules, load_catalog
from geohfc.core.progress import Reporter
from geohfc.plant.avoid import Avoid
from geohfc.plant.editor import Editor
from tests.support.plants import Street


def refit(plant, catalog):
    """Return a plant with its parts picked again, as by ``update --equip``."""
    editor = Editor(plant, catalog)
    pick_parts_again(editor, Reporter())
    return editor.plant()


def upgraded(plant, old, new=None, report=None, **options):
    """Return the analysis of a plant's upgrade from one catalogue to another."""
    before, catalog = inherited(as_built(plant), old, new or old)
    editor, avoid = Editor(before, catalog), Avoid()
    return plan_upgrade(before, editor, avoid, report or Reporter(), **options).analysis


def actions(analysis):
    return sorted((one.action, one.feature_id) for one in analysis.plant.work_orders.values())


def tiny_case(seed, taps=3):
    """Return a random plant with one ONU, and rules that it is likely to break."""
    draw = random.Random(seed)
    plates = [{"value_db": 8}] + [
        {"value_db": value, "through_db": {5: through - 1, 1218: through}}
        for value, through in ((14, 3.0), (23, 1.5))
    ]
    # Cable this lossy makes a few short spans as hard as a long leg. Moves of amplifiers are
    # found after the search, so they are priced out.
    catalog = load_catalog(format_1_rules(), {
        "rules": {"cascade": draw.randint(0, 2), "leg_homes": draw.choice([4, 6, 100])},
        "signal": {"onu_output_dbmv": draw.choice([44, 50])},
        "plug_ins": {"pads_db": [4, 8], "equalizers_db": [9]},
        "upgrade": {"move_amplifier": 1e5, "add_onu": draw.choice([0, 2500])},
        "onus": [{"name": "small", "capacity": draw.choice([7, 100]), "ports": 2,
                  "price": draw.choice([900, 9500])}],
        "cables": [{"name": ".500", "price": 3.5, "loss_db_per_100m": {5: 1.5, 1218: 25}},
                   {"name": ".875", "price": 5.8, "loss_db_per_100m": {5: 1, 1218: 15}}],
        "taps": [{"name": "4-port", "ports": 4, "price": 60, "values": plates}],
        "splitters": [
            {"name": "2-way", "price": 70, "through_db": {5: 4, 1218: 5},
             "branch_db": {5: 4, 1218: 5}},
            {"name": "coupler", "price": 70, "through_db": {5: 1, 1218: 2},
             "branch_db": {5: 12, 1218: 12}},
        ],
    })  # fmt: skip
    street, fork_at = Street(), draw.randrange(taps)
    feeder, fork = street.onu, None
    for number in range(taps):
        if draw.random() < 0.3:
            feeder = street.amplifier(feeder, draw.randint(20, 99))
        if number == fork_at < taps - 1:
            feeder = fork = street.splitter(
                feeder, draw.randint(20, 99), draw.choice(["2-way", "coupler"])
            )
        if fork and number == taps - 1:
            feeder = fork
        feeder = street.tap(feeder, draw.randint(20, 99), draw.choice([14, 23]))
        for _ in range(draw.randint(1, 3)):
            street.home(feeder, 20)
    plant = street.plant().changed(remove=["supply-1"])
    if fork:
        plant = plant.changed([replace(plant.splitters[fork], branch_id=list(plant.coax)[-1])])
    return plant, catalog


def cheapest_by_trial(plant, catalog):
    """Return the least cost over every set of cuts, every site for their ONUs and every part."""
    trial, least = _Trial(plant, catalog), math.inf
    for count in range(len(plant.coax) + 1):
        for cuts in itertools.combinations(plant.coax.values(), count):
            least = min(least, trial.cost(frozenset(span.id for span in cuts)))
    return least


class _Trial:
    """The nodes are the devices, and a point (span, 0 or 1) at either end of each span."""

    def __init__(self, plant, catalog):
        self.plant, self.catalog, self.labour = plant, catalog, catalog.upgrade
        self.onu, self.above, self.below = next(iter(plant.onus)), {}, defaultdict(list)
        for key, span in plant.coax.items():
            for upper, lower in itertools.pairwise([span.from_id, (key, 0), (key, 1), span.to_id]):
                self.above[lower] = upper
                self.below[upper].append(lower)
        self.homes = defaultdict(int)
        for drop in plant.drops.values():
            self.homes[drop.tap_id] += 1
        signal = catalog.signal
        self.mhz = signal.downstream_mhz[1], signal.downstream_mhz[0], signal.upstream_mhz[1]
        self.parts = {one.name: one for one in (*catalog.cables, *catalog.splitters)}
        self.inputs = {}
        self._trace(self.onu, signal.onu_output_dbmv)
        self.feed, self.tap_costs = cache(self._feed), cache(self._tap_costs)

    def loss(self, table, share=1.0):
        return np.array([share * loss_at(table, mhz) for mhz in self.mhz])

    def _trace(self, device, top):
        """Note the input of each amplifier as it stands."""
        for key, _ in self.below[device]:
            span, there = self.plant.coax[key], self.plant.devices[device]
            level = top - self.loss(self.parts[span.cable].loss_db_per_100m, span.length_m / 100)[0]
            if isinstance(there, built.Tap):
                plates = self.catalog.taps[0].values
                level -= self.loss(
                    next(p for p in plates if p.value_db == there.value_db).through_db
                )[0]
            elif isinstance(there, built.Splitter):
                part = self.parts[there.type]
                level -= self.loss(part.branch_db if key == there.branch_id else part.through_db)[0]
            self.inputs[span.to_id] = level
            if span.to_id in self.plant.amplifiers:
                level = min(
                    self.catalog.amplifier.output_dbmv, level + self.catalog.amplifier.gain_db
                )
            self._trace(span.to_id, level)

    def onward(self, node, source, cuts):
        up = [] if node == self.onu or node in {(key, 0) for key in cuts} else [self.above[node]]
        down = [one for one in self.below[node] if one not in {(key, 0) for key in cuts}]
        return [one for one in up + down if one != source]

    def reach(self, node, source, cuts):
        beyond = (self.reach(one, node, cuts) for one in self.onward(node, source, cuts))
        return [node, *itertools.chain(*beyond)]

    def cost(self, cuts):
        """Return the least cost with these cuts. The new ONUs share the sheath along the street."""
        model, labour, rules = self.catalog.onus[0], self.labour, self.catalog.construction
        cost = self.hub(self.onu, cuts)
        if not any(self.homes[one] for one in self.reach(self.onu, None, cuts)):
            cost += labour.remove - model.price  # It is moved.
        choices = []
        for key in cuts:
            nodes = self.reach((key, 0), None, cuts)
            if not any(self.homes[one] for one in nodes):
                return math.inf
            sites = [one for one in nodes if one not in self.plant.taps]
            choices.append(
                [
                    (self.hub(one, cuts) + labour.remove * isinstance(one, str), self.x(one))
                    for one in sites
                ]
            )
        cost += len(cuts) * (
            labour.cut + labour.add_onu + model.price + self.catalog.optics[0].price
        )
        per_m = rules.prices[rules.existing] + self.catalog.sheaths[0].price
        return cost + min(
            sum(one for one, _ in chosen) + per_m * max((x for _, x in chosen), default=0)
            for chosen in itertools.product(*choices)
        )

    def x(self, node):
        if isinstance(node, str):
            return self.plant.devices[node].geometry.x
        return self.plant.coax[node[0]].geometry.coords[-node[1]][0]

    def hub(self, node, cuts):
        model, signal, legs = (
            self.catalog.onus[0],
            self.catalog.signal,
            self.onward(node, None, cuts),
        )
        homes = [sum(self.homes[one] for one in self.reach(leg, node, cuts)) for leg in legs]
        if max(homes, default=0) > self.catalog.rules.leg_homes or sum(homes) > model.capacity:
            return math.inf
        if np.count_nonzero(homes) > model.ports:
            return math.inf
        level = signal.onu_output_dbmv, signal.onu_output_dbmv - signal.tilt_db, 0.0
        return sum(self.feed(leg, node, cuts, level, 0) for leg in legs)

    def _feed(self, node, source, cuts, level, cascade):
        """Return the least cost of all from `source` through `node`, if it is sent `level`."""
        if not any(self.homes[one] for one in self.reach(node, source, cuts)):
            return self.labour.remove * sum(
                isinstance(one, str) for one in self.reach(node, source, cuts)
            )
        runs = [(0.0, np.zeros(3))]
        if isinstance(node, tuple) and isinstance(source, tuple):
            span = self.plant.coax[node[0]]
            runs = [
                (span.length_m * (cable.price + self.labour.recable_per_m)
                 * (cable.name != span.cable),
                 self.loss(cable.loss_db_per_100m, span.length_m / 100))
                for cable in self.catalog.cables
            ]  # fmt: skip
        onward = self.onward(node, source, cuts)
        live = [one for one in onward if any(self.homes[n] for n in self.reach(one, node, cuts))]
        idle = sum(self.feed(one, node, cuts, level, 0) for one in onward if one not in live)
        least = math.inf
        for price, loss in runs:
            for cost, sent, gain in self._options(node, source, live, np.array(level) - loss):
                if cost < math.inf and cascade + gain <= self.catalog.rules.cascade:
                    pairs = zip(live, sent, strict=True)
                    behind = sum(
                        self.feed(one, node, cuts, tuple(out), cascade + gain) for one, out in pairs
                    )
                    least = min(least, price + cost + behind)
        return idle + least

    def _options(self, node, source, live, level):
        """Yield each cost at a node, the level sent to each of `live`, and amplifiers added."""
        catalog, labour, device = self.catalog, self.labour, self.plant.devices.get(node)
        is_turned, removal = source != self.above[node], labour.remove * (device is not None)
        if isinstance(device, built.Tap):
            for plate in (one for one in catalog.taps[0].values if one.through_db or not live):
                plug_ins = self.tap_costs(tuple(level - plate.value_db))
                cost = catalog.taps[0].price + labour.swap_passive + plug_ins
                if plate.value_db == device.value_db:
                    cost = min(
                        cost,
                        is_turned * labour.turn_passive
                        + plug_ins
                        + labour.replug_tap * (plug_ins > 0),
                    )
                yield cost, [level - self.loss(plate.through_db) for _ in live], 0
            return
        is_splitter, amplifier = isinstance(device, built.Splitter), catalog.amplifier
        if len(live) == 1:
            splice = labour.splice_price + (
                labour.swap_passive if is_splitter else labour.add_passive + removal
            )
            yield (splice, [level - labour.splice_db], 0) if device else (0.0, [level], 0)
            output = np.array(
                [amplifier.output_dbmv, amplifier.output_dbmv - catalog.signal.tilt_db, 0]
            )
            least = (
                amplifier.least_input_dbmv,
                output[1] - amplifier.gain_db,
                -amplifier.return_gain_db,
            )
            if (level >= np.array(least) - 0.049).all():
                cost = amplifier.price + labour.add_amplifier + removal
                if isinstance(device, built.Amplifier):
                    has_moved = abs(level[0] - self.inputs[node]) > 1
                    cost = (
                        labour.turn_amplifier if is_turned else has_moved * labour.realign_amplifier
                    )
                yield cost, [output], 1
        for part in catalog.splitters if is_splitter else ():
            for branch in (*live, None) if len(live) == 1 else live:
                cost = part.price + labour.swap_passive
                if part.name == device.type:
                    is_same = not is_turned and all(
                        (one == branch) == (one[0] == device.branch_id) for one in live
                    )
                    cost = 0.0 if is_same else labour.turn_passive
                yield (
                    cost,
                    [
                        level - self.loss(part.branch_db if one == branch else part.through_db)
                        for one in live
                    ],
                    0,
                )

    def _tap_costs(self, port):
        """Return the price of the fewest plug-ins that hold a port and its modems in range."""
        signal, stock = self.catalog.signal, self.catalog.plug_ins
        drop, least = self.loss(self.catalog.drops[0].loss_db_per_100m, 0.2), math.inf
        for pad, slope in itertools.product((0, *stock.pads_db), (0, *stock.equalizers_db)):
            level = np.array(port) - pad - [0, slope, slope]
            modem = level - drop
            margins = [
                level[0] - signal.port_min_dbmv, level[1] - signal.port_bottom_min_dbmv,
                *(signal.port_max_dbmv - level[:2]), *(modem[:2] - signal.modem_min_dbmv),
                *(signal.modem_max_dbmv - modem[:2]),
                signal.transmit_max_dbmv - signal.upstream_input_dbmv + modem[2],
            ]  # fmt: skip
            if min(margins) >= -0.049:
                least = min(least, stock.price * ((pad > 0) + (slope > 0)))
        return least
