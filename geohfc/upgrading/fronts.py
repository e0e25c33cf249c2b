"""From the leaves to the root: the ways worth keeping to equip each branch."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geohfc.catalog import parts
from geohfc.support.arrays import Bools, Floats, Objects
from geohfc.upgrading import labels as col
from geohfc.upgrading.choices import Choices, Fit
from geohfc.upgrading.labels import COST, DEAD, FIRST_SHIFT, FLOOR, GATE, HOMES, combined
from geohfc.upgrading.places import Place

_LEVELS = slice(col.TOP, col.UP + 1)
_FINEST = 0.02
_Moves = tuple[Floats, Bools]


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

    def __init__(self, choices: Choices, most: int) -> None:
        self.choices, self._most, self._grid = choices, most, choices.stock.grid()
        self._tables: dict[Any, Any] = {}

    def entering(self, place: Place, source: Place, onward: Sequence[Front]) -> Front:
        """Return the front at `source`'s end of the coax to a place.

        `onward` has the front toward each of the place's other neighbours.
        """
        if (place, source) not in self._tables:
            self._tables[place, source] = self._fits(place, source), self._runs(place, source)
        fits, runs = self._tables[place, source]
        front = self._apply(fits, *onward) if len(onward) <= 2 else self._folded(fits, onward)
        return front if runs is None else self._apply(runs, front)

    def either(self, *fronts: Front) -> Front:
        """Return the best labels of several fronts."""
        labels = np.concatenate([front.labels for front in fronts])
        cuts, order = np.concatenate([front.cuts for front in fronts]), np.argsort(labels[:, COST])
        coarseness = max(front.coarseness for front in fronts)
        moves = np.array([_move(), _move()]), np.array([[True, False], [False, False]])
        return self._apply(moves, Front(labels[order], cuts[order], coarseness))

    def _apply(self, moves: _Moves, first: Front = _NOTHING, second: Front = _NOTHING) -> Front:
        start = max(max(first.coarseness, second.coarseness) / 1.4, _FINEST)
        labels, origins, coarseness = combined(
            first.labels, second.labels, *moves, self._grid, start, self._most
        )
        cuts = first.cuts[origins[:, 0]]
        return Front(
            labels, cuts if second is _NOTHING else cuts + second.cuts[origins[:, 1]], coarseness
        )

    def _folded(self, fits: _Moves, onward: Sequence[Front]) -> Front:
        """Apply moves with more than two branches, one move and one branch at a time."""
        results = []
        for move, live in zip(*fits, strict=True):
            # An amplifier's gate and shift hold for its branches together.
            is_amplifier = np.isfinite(move[GATE, col.TOP])
            front, last = _NOTHING, _move()
            for branch, other in enumerate(onward):
                step, wanted = _move(), np.array([[live[:branch].any(), live[branch]]])
                step[col.SECOND_SHIFT] = 0 if is_amplifier else move[FIRST_SHIFT + branch]
                front = self._apply((step[None], wanted), front, other)
            last[[GATE, FLOOR]] = move[[GATE, -1]]
            last[FIRST_SHIFT] = move[FIRST_SHIFT] if is_amplifier else 0
            results.append(self._apply((last[None], np.array([[live.any(), False]])), front))
        return self.either(*results)

    def _fits(self, place: Place, source: Place) -> _Moves:
        onward = place.neighbours(but=source)
        branches = max(len(onward), 2)
        moves, lives = [], []
        for live in itertools.product((True, False), repeat=len(onward)):
            rows = [FIRST_SHIFT + branch for branch in np.flatnonzero(live)]
            for fit in self.choices.fits(place, source, list(itertools.compress(onward, live))):
                moves.append(self._fit_as_move(place, fit, rows, branches))
                lives.append([*live, False, False][:branches])
        return np.array(moves), np.array(lives)

    def _fit_as_move(self, place: Place, fit: Fit, rows: list[int], branches: int) -> Floats:
        stock, move = self.choices.stock, _move(branches)
        floor = move[-1]
        floor[COST] = fit.cost
        for row, loss in zip(rows, fit.losses, strict=True):
            move[row, _LEVELS] = loss[:3]
        if isinstance(fit.part, parts.Amplifier):
            move[GATE, _LEVELS] = stock.launch(fit.part)[1, :3]
            move[FIRST_SHIFT:-1, _LEVELS], floor[_LEVELS] = -np.inf, stock.least_input(fit.part)
            move[FIRST_SHIFT:-1, [col.CASCADE, col.NOISE]] = 1, stock.noise(fit.part)
        elif fit.plate and place.device:
            outlet, most = self.choices.outlets[place.device.id], self._grid[col.MOST]
            floor[_LEVELS] = outlet.window.low[1, :3] + fit.plate.value_db
            # What not even an ONU of its own would mend is left for the analysis to report.
            floor[HOMES] = min(outlet.homes, stock.leg_homes)
            noise = max(outlet.window.noise, stock.quietest)
            floor[col.CASCADE :] = 0, max(-noise, most[col.NOISE] - 1), 0
        return move

    def _runs(self, place: Place, source: Place) -> _Moves | None:
        stretch = place.stretch_to(source)
        if not stretch.metres:
            return None
        stock, runs = self.choices.stock, self.choices.runs(stretch)
        moves = np.array([_move() for _ in range(len(runs) + 1)])
        for move, run in zip(moves, runs, strict=False):
            # The rest of the span may have another cable, and a splice to join the two.
            joints = stretch.joints if run.new else 0
            move[FLOOR, COST] = run.cost + (not stretch.span.is_new) * joints * stock.joint_cost / 2
            move[FIRST_SHIFT, _LEVELS] = (run.loss[1] + joints * stock.joint_loss)[:3]
            if stock.catalog.rules.coax_reach_m:
                move[FIRST_SHIFT, col.REACH] = stretch.metres
        return moves, np.array([[True, False]] * len(runs) + [[False, False]])


def _move(branches: int = 2) -> Floats:
    """Return a move that changes nothing."""
    move = np.zeros((branches + 2, col.COLUMNS))
    move[GATE], move[-1] = np.inf, DEAD
    return move
