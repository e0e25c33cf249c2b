"""From each ONU outward: the part at every place, chosen on the exact level that arrives there.

The fronts know only the least that a branch needs, and take plug-ins to be free. They rank the
choices at a place. Plug-ins, upper limits and realignment are priced here, by branch and bound.
"""

import heapq
import itertools
import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from geohfc.brownfield.upgrading.labels import CASCADE, COST, NOISE, REACH, TOP, UP
from geohfc.brownfield.upgrading.pareto_sets import Front, Fronts, Moves
from geohfc.brownfield.upgrading.places import Hub, Place, Stretch
from geohfc.brownfield.upgrading.stock import LOCKED, Fit, Run
from geohfc.brownfield.upgrading.tap_choice import NO_PLUG_INS, PlugIns, Tuner, plug_ins_of
from geohfc.catalog import Catalog, parts
from geohfc.core.arrays import Floats
from geohfc.core.kernels import kernel
from geohfc.plant import Amplifier, Tap
from geohfc.plant.editor import Editor

REALIGN_DB = 1.0
"""An amplifier whose input moves by more than this needs its pads and equalizer set again."""

_MOST_LABELS = 200
# A broken limit costs more than any work or locks, and more for each dB.
_FAULT = 100 * LOCKED
# A branch with this few taps is searched to the end. A longer one goes back only from a fault
# or a lock.
_FEW_TAPS = 4
_VISITS_PER_PLACE, _QUICK_VISITS_PER_PLACE = 30, 2


class Step(NamedTuple):
    """The cable to a place, what stands there, and the steps onward."""

    place: Place
    run: Run
    fit: Fit
    plug_ins: PlugIns = NO_PLUG_INS
    onward: tuple["Step", ...] = ()


class Signal(NamedTuple):
    """A level, and the amplifiers, noise and coax since the ONU.

    In mid-span it is still on a `cable`: the name of a new one, or "" for the one that is there.
    """

    level: Floats
    cascade: int
    noise: float
    reach_m: float
    cable: str | None = None


class _Options(NamedTuple):
    """What feeds a place, the places that it must feed, and the choices on the way and there."""

    stretch: Stretch
    live: list[Place]
    runs: list[Run]
    fits: list[Fit]


class _Trial(NamedTuple):
    """A step with its own cost, an estimate with all behind it, and the signals that it sends."""

    estimate: float
    cost: float
    step: Step
    sent: list[Signal]


class Equipper:
    """Equips the legs of trees that have been `cut`."""

    def __init__(self, moves: Moves, cut: Collection[Place]) -> None:
        self._choices, self._stock, self._cut = moves.choices, moves.stock, set(cut)
        self._fronts, self._tuner = Fronts(moves, _MOST_LABELS), Tuner(moves.stock.catalog)
        self._front: dict[Place, Front] = {}
        self._taps: dict[Place, int] = {}
        self._options: dict[Place, _Options] = {}
        self._solved: dict[tuple[object, ...], tuple[float, Step]] = {}
        self._visits_left = 0

    def equip(self, hub: Hub) -> tuple[Step, ...]:
        """Return the first step of each of an ONU's legs."""
        return tuple(step for _, step in self._legs(hub))

    def unforeseen(self, hub: Hub) -> float:
        """Return what an ONU's legs cost beyond what their fronts say."""
        return sum(cost for cost, _ in self._legs(hub))

    def branch(self, first: Place, source: Place, signal: Signal) -> Step | None:
        """Return the first step of the branch to which `source` sends `signal`.

        The search is a short one, and gives None if it finds no way without a fault or a lock.
        """
        self._visits_left = _QUICK_VISITS_PER_PLACE * self._survey(first, source)
        if not len(self._front[first].labels) or self._estimate(first, signal) >= LOCKED:
            return None
        cost, step = self._best(first, signal)
        return step if cost < LOCKED else None

    def _legs(self, hub: Hub) -> Iterator[tuple[float, Step]]:
        onu = self._stock.active(hub.part)
        signal = Signal(onu.output, 0, onu.noise, 0.0)
        for leg in hub.legs:
            self._visits_left = _VISITS_PER_PLACE * max(self._survey(leg, hub.place), 100)
            cost, step = self._best(leg, signal)
            yield cost - self._estimate(leg, signal), step

    def _survey(self, first: Place, source: Place) -> int:
        """Work out the fronts of a leg, and return how many places it has."""
        order = [(first, source)]
        for place, feeder in order:
            order += [(one, place) for one in place.neighbours(feeder) if self._joins(place, one)]
        for place, feeder in reversed(order):
            onward = place.neighbours(feeder)
            live = [one for one in onward if self._joins(place, one) and self._taps[one]]
            is_load = self._choices.is_load(place, is_end=not onward)
            self._taps[place] = is_load + sum(self._taps[one] for one in live)
            fronts = [self._front[one] if one in live else Front.dead() for one in onward]
            self._front[place] = self._fronts.entering(place, feeder, fronts)
            stretch, fits = place.stretch_to(feeder), self._choices.fits(place, feeder, live)
            self._options[place] = _Options(stretch, live, self._choices.runs(stretch), fits)
        return len(order)

    def _joins(self, place: Place, other: Place) -> bool:
        return (place if other is place.parent else other) not in self._cut

    def _best(self, place: Place, signal: Signal) -> tuple[float, Step]:
        key = place, signal.level.round(4).tobytes(), *signal[1:]
        if key in self._solved:
            return self._solved[key]
        self._visits_left -= 1
        least, best, bar = math.inf, None, math.inf
        for trial in self._trials(place, signal):
            if trial.estimate >= bar:
                break
            solved = list(map(self._best, self._options[place].live, trial.sent))
            cost = trial.cost + sum(cost for cost, _ in solved)
            if cost < least - 1e-6:
                least, best = cost, trial.step._replace(onward=tuple(step for _, step in solved))
                is_thorough = self._taps[place] <= _FEW_TAPS or least - trial.estimate > LOCKED / 2
                bar = least - 1e-6
            if not is_thorough or self._visits_left < 0:
                break
        assert best is not None
        self._solved[key] = least, best
        return least, best

    def _trials(self, place: Place, signal: Signal) -> Iterator[_Trial]:
        """Yield the choices at a place from the most promising down, pricing only those needed."""
        _, live, runs, fits = self._options[place]
        behind = sum(self._front[one].cheapest for one in live if len(self._front[one].labels))
        pairs = sorted(itertools.product(runs, fits), key=lambda pair: pair[0].cost + pair[1].cost)
        priced: list[tuple[float, int, _Trial]] = []
        for number, (run, fit) in enumerate(pairs):
            while priced and priced[0][0] < run.cost + fit.cost + behind - 1e-3:
                yield heapq.heappop(priced)[-1]
            trial = self._trial(place, run, fit, signal)
            heapq.heappush(priced, (trial.estimate, number, trial))
        yield from (trial for *_, trial in sorted(priced))

    def _trial(self, place: Place, run: Run, fit: Fit, signal: Signal) -> _Trial:
        stock, (stretch, live, _, _) = self._stock, self._options[place]
        cable = run.new.name if run.new else ""
        is_spliced = signal.cable not in (None, cable)
        level = signal.level - run.loss - is_spliced * stock.joint_loss
        arriving = Signal(level, signal.cascade, signal.noise, signal.reach_m + stretch.metres)
        cost, plug_ins, leaving = self._fitted(place, fit, arriving)
        cost += run.cost + fit.cost + is_spliced * stock.joint_cost
        if fit.part is None and stretch.metres and place.stretch_to(live[0]).metres:
            leaving = leaving._replace(cable=cable)
        sent = [leaving._replace(level=leaving.level - loss) for loss in fit.losses]
        # Of two choices that cost the same, the one that passes more on is the safer.
        behind = sum(map(self._estimate, live, sent)) - 1e-9 * sum(one.level[1, 0] for one in sent)
        return _Trial(cost + behind, cost, Step(place, run, fit, plug_ins), sent)

    def _fitted(self, place: Place, fit: Fit, signal: Signal) -> tuple[float, PlugIns, Signal]:
        """Return what a fit costs to set up, a tap's plug-ins, and the signal before its losses."""
        stock, device = self._stock, place.device
        if isinstance(fit.part, parts.Amplifier):
            return self._amplified(place, fit, fit.part, signal)
        if not (fit.plate and isinstance(device, Tap)):
            return 0.0, NO_PLUG_INS, signal
        fitted = plug_ins_of(device) if fit.is_kept else NO_PLUG_INS
        setting = self._tuner.set_up(signal.level, fit, self._choices.window(device, fit), fitted)
        cost = setting.bought * stock.catalog.plug_ins.price + _fault(setting.missed_db)
        if fit.is_kept and setting.plug_ins != fitted:
            cost += stock.labour.replug_tap
        return cost, setting.plug_ins, signal

    def _amplified(
        self, place: Place, fit: Fit, part: parts.Amplifier, signal: Signal
    ) -> tuple[float, PlugIns, Signal]:
        stock, level, active = self._stock, signal.level, self._stock.active(part)
        cascade, cost = signal.cascade + self._choices.cascade_step(place, fit), 0.0
        if not fit.is_excused:
            cost += _fault(float((active.least_input - level[1, :3]).max()))
            cost += _fault(_beyond_plug_ins(part, level, stock.catalog))
            cost += _fault(cascade - stock.catalog.rules.cascade)
        if fit.is_kept and (fit.is_excused or not fit.cost) and place.device:
            has_moved = (
                abs(level[1, 0] - self._choices.inputs.get(place.device.id, level[1, 0]))
                > REALIGN_DB
            )
            cost += has_moved * stock.labour.realign_amplifier
        output = active.output.copy()
        output[:, :2] = np.minimum(output[:, :2], level[:, :2] + part.gain_db)
        output[:, 3] = output[:, 0] - output[:, 1]
        noise = signal.noise + active.noise
        return cost, NO_PLUG_INS, Signal(output, cascade, noise, signal.reach_m)

    def _estimate(self, place: Place, signal: Signal) -> float:
        """Return the least cost of the branch through a place, if it is sent `signal`."""
        if not len(labels := self._front[place].labels):
            return 0.0
        amplifiers = self._stock.catalog.rules.cascade - signal.cascade
        reach_m = (self._choices.reach_m or math.inf) + 0.99 - signal.reach_m
        return _least_cost(labels, signal.level, amplifiers, float(signal.noise), reach_m)


@kernel
def _least_cost(
    labels: Floats, level: Floats, amplifiers: int, noise: float, reach_m: float
) -> float:
    """Return the least that a label costs, faults included, with the amplifiers and reach left."""
    least = np.inf
    for label in labels:
        missed = -np.inf
        for band in range(TOP, UP + 1):
            missed = max(missed, label[band] - level[1, band - TOP])
        is_over = label[CASCADE] > amplifiers or label[NOISE] > -noise or label[REACH] > reach_m
        faults = (1 + missed if missed > 1e-9 else 0.0) + 100 * is_over
        least = min(least, label[COST] + _FAULT * faults)
    return least


def order_realignment(editor: Editor, amplifier: Amplifier, moved_db: float) -> None:
    """Order a standing amplifier to be set up again, if its input has moved far enough."""
    if abs(moved_db) > REALIGN_DB:
        text, labour = f"its input moves by {moved_db:+.1f} dB", editor.catalog.upgrade
        editor.order("realign amplifier", amplifier, text, labour.realign_amplifier)


def _beyond_plug_ins(part: parts.Amplifier, level: Floats, catalog: Catalog) -> float:
    """Return by how much an input is too strong or too tilted for an amplifier to be set up."""
    if (stock := catalog.amplifier_plug_ins) is None:
        return 0.0
    top, slope = level[1, 0], catalog.signal.tilt_db - level[:, 3]
    unpadded = top + part.gain_db - part.output_dbmv
    for most in (top - part.least_input_dbmv, math.inf):
        unpadded -= max((pad for pad in stock.pads_db if pad <= min(most, unpadded)), default=0.0)
    unequalized = max(
        min(stock.equalizers_db) - slope.min(), slope.max() - max(stock.equalizers_db)
    )
    return float(max(unpadded, unequalized) - stock.control_db)


def _fault(missed_db: float) -> float:
    return _FAULT * (1 + missed_db) if missed_db > 1e-9 else 0.0
