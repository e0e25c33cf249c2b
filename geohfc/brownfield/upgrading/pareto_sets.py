"""From the leaves to the root: the ways worth keeping to equip each branch.

Each choice becomes a *move*, which `labels.combined` applies to the labels behind it.
"""

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from geohfc.brownfield.upgrading.labels import (
    CASCADE,
    COLUMNS,
    COST,
    DEAD,
    FIRST_SHIFT,
    FLOOR,
    GATE,
    HOMES,
    NOISE,
    REACH,
    SECOND_SHIFT,
    TOP,
    UP,
    combined,
)
from geohfc.brownfield.upgrading.part_choice import Choices
from geohfc.brownfield.upgrading.places import Place, Stretch
from geohfc.brownfield.upgrading.stock import Fit, lock_cost
from geohfc.brownfield.upgrading.tap_choice import loss_of, plug_ins_of
from geohfc.catalog import parts
from geohfc.core.arrays import Bools, Floats, Objects
from geohfc.plant import Tap

_LEVELS = slice(TOP, UP + 1)
# What a branch needs if it must stay live, though any level will do.
_ANY_DBMV = -200.0
_FINEST = 0.005


class Table(NamedTuple):
    """Some moves, and for each which branches are `live`. A move has a shift for each branch."""

    moves: Floats
    live: Bools


def idle_move(branches: int = 2) -> Floats:
    """Return a move that changes nothing."""
    move = np.zeros((branches + 2, COLUMNS))
    move[GATE], move[-1] = np.inf, DEAD
    return move


class Moves:
    """The tables of one plant, each made once."""

    def __init__(self, choices: Choices) -> None:
        self.choices, self.stock, self.grid = choices, choices.stock, choices.stock.grid()
        self._fits: dict[Hashable, Table] = {}
        self._runs: dict[int, Table] = {}

    def at(self, place: Place, source: Place) -> Table:
        """Return the moves at a place that `source` feeds."""
        key: Hashable = place, source
        if place.device is None and len(place.children) == 1:
            key = self.choices.making_room(place)  # Such places differ in nothing else.
        if key not in self._fits:
            self._fits[key] = self._table_at(place, source)
        return self._fits[key]

    def along(self, stretch: Stretch) -> Table:
        """Return the moves along a stretch of coax."""
        if id(stretch) not in self._runs:
            self._runs[id(stretch)] = self._table_along(stretch)
        return self._runs[id(stretch)]

    def _table_at(self, place: Place, source: Place) -> Table:
        onward = place.neighbours(but=source)
        branches = max(len(onward), 2)
        moves, lives = [], []
        for live in itertools.product((True, False), repeat=len(onward)):
            rows = [FIRST_SHIFT + branch for branch, is_live in enumerate(live) if is_live]
            for fit in self.choices.fits(place, source, list(itertools.compress(onward, live))):
                moves.append(self._as_move(place, fit, rows, branches))
                lives.append([*live, False, False][:branches])
        table = np.array(moves).reshape(-1, branches + 2, COLUMNS)
        return Table(table, np.array(lives, dtype=bool).reshape(-1, branches))

    def _as_move(self, place: Place, fit: Fit, rows: list[int], branches: int) -> Floats:
        stock, move = self.stock, idle_move(branches)
        floor = move[-1]
        floor[COST] = fit.cost
        for row, loss in zip(rows, fit.losses, strict=True):
            move[row, _LEVELS] = loss[:3]
        if isinstance(fit.part, parts.Amplifier):
            active = stock.active(fit.part)
            move[GATE, _LEVELS], floor[_LEVELS] = active.output[1, :3], active.least_input
            move[FIRST_SHIFT:-1, _LEVELS] = -np.inf
            move[FIRST_SHIFT:-1, CASCADE] = self.choices.cascade_step(place, fit)
            move[FIRST_SHIFT:-1, NOISE] = active.noise
            if fit.is_excused:  # Starved, it passes its shortfall on.
                move[FIRST_SHIFT:-1, TOP:UP] = -fit.part.gain_db
                floor[_LEVELS] = _ANY_DBMV
        elif fit.plate and isinstance(tap := place.device, Tap):
            window = self.choices.window(tap, fit)
            plug_ins = loss_of(plug_ins_of(tap))[:3] if fit.is_sealed else 0.0
            floor[_LEVELS] = window.low[1, :3].clip(_ANY_DBMV) + fit.plate.value_db + plug_ins
            # What not even an ONU of its own would mend is left for the analysis to report.
            floor[HOMES] = min(self.choices.outlets[tap.id].homes, self.choices.leg_homes)
            floor[CASCADE:] = 0, -min(max(window.noise, stock.quietest), 1.0), 0
        elif fit.part and not rows:
            floor[_LEVELS] = _ANY_DBMV
        return move

    def _table_along(self, stretch: Stretch) -> Table:
        stock, runs = self.stock, self.choices.runs(stretch)
        moves = np.array([idle_move() for _ in range(len(runs) + 1)])
        for move, run in zip(moves, runs, strict=False):
            # The rest of the span may have another cable, and a splice to join the two.
            joints = stretch.joints if run.new else 0
            move[FLOOR, COST] = run.cost + (not stretch.span.is_new) * joints * stock.joint_cost / 2
            move[FIRST_SHIFT, _LEVELS] = (run.loss[1] + joints * stock.joint_loss)[:3]
            if self.choices.reach_m:
                move[FIRST_SHIFT, REACH] = stretch.metres
        moves[-1, FLOOR, COST] = lock_cost(stretch.span)  # A dead span is retired.
        return Table(moves, np.array([[True, False]] * len(runs) + [[False, False]]))


_AS_IT_IS = Table(np.array([idle_move()] * 2), np.array([[True, False], [False, False]]))


def _boxed(cuts: tuple[Place, ...]) -> Objects:
    box = np.empty(1, dtype=object)
    box[0] = cuts
    return box


@dataclass(eq=False)
class Front:
    """A branch's labels from the cheapest up, and for each the places at which it is `cut`."""

    labels: Floats
    cuts: Objects
    coarseness: float = _FINEST
    memo: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def dead(cls, cost: float = 0.0, cuts: tuple[Place, ...] = ()) -> "Front":
        """Return the front of a branch that needs no signal."""
        return cls(np.array([[cost, *DEAD[1:]]]), _boxed(cuts))

    @property
    def cheapest(self) -> float:
        """The least cost of the branch, whatever it needs."""
        return float(self.labels[0, COST]) if len(self.labels) else np.inf


_NOTHING = Front.dead()


class Fronts:
    """Carries fronts of at most `most` labels through places and along stretches."""

    def __init__(self, moves: Moves, most: int) -> None:
        self._moves, self._most = moves, most

    def entering(self, place: Place, source: Place, onward: Sequence[Front]) -> Front:
        """Return the front at `source`'s end of the coax to a place.

        `onward` has the front toward each of the place's other neighbours.
        """
        table, stretch = self._moves.at(place, source), place.stretch_to(source)
        front = self._apply(table, *onward) if len(onward) <= 2 else self._folded(table, onward)
        return self._apply(self._moves.along(stretch), front) if stretch.metres else front

    def either(self, *fronts: Front) -> Front:
        """Return the best labels of several fronts."""
        labels = np.concatenate([front.labels for front in fronts])
        cuts, order = np.concatenate([front.cuts for front in fronts]), np.argsort(labels[:, COST])
        coarseness = max(front.coarseness for front in fronts)
        return self._apply(_AS_IT_IS, Front(labels[order], cuts[order], coarseness))

    def _apply(self, table: Table, first: Front = _NOTHING, second: Front = _NOTHING) -> Front:
        start = max(max(first.coarseness, second.coarseness) / 1.4, _FINEST)
        labels, origins, coarseness = combined(
            first.labels, second.labels, *table, self._moves.grid, start, self._most
        )
        cuts = first.cuts[origins[:, 0]]
        return Front(
            labels, cuts if second is _NOTHING else cuts + second.cuts[origins[:, 1]], coarseness
        )

    def _folded(self, table: Table, onward: Sequence[Front]) -> Front:
        """Apply moves with more than two branches, one move and one branch at a time."""
        results = []
        for move, live in zip(*table, strict=True):
            # An amplifier's gate and shift hold for its branches together.
            is_amplifier = np.isfinite(move[GATE, TOP])
            front, last = _NOTHING, idle_move()
            for branch, other in enumerate(onward):
                step, wanted = idle_move(), np.array([[live[:branch].any(), live[branch]]])
                step[SECOND_SHIFT] = 0 if is_amplifier else move[FIRST_SHIFT + branch]
                front = self._apply(Table(step[None], wanted), front, other)
            last[[GATE, FLOOR]] = move[[GATE, -1]]
            last[FIRST_SHIFT] = move[FIRST_SHIFT] if is_amplifier else 0
            results.append(self._apply(Table(last[None], np.array([[live.any(), False]])), front))
        return self.either(*results)
