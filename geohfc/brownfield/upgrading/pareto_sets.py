"""From the leaves to the root: the ways worth keeping to equip each branch."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geohfc.brownfield.upgrading import labels as col
from geohfc.brownfield.upgrading.labels import COST, DEAD, FIRST_SHIFT, FLOOR, GATE, combined
from geohfc.brownfield.upgrading.moves import Moves, Table, idle_move
from geohfc.brownfield.upgrading.places import Place
from geohfc.core.arrays import Floats, Objects

_FINEST = 0.005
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
            is_amplifier = np.isfinite(move[GATE, col.TOP])
            front, last = _NOTHING, idle_move()
            for branch, other in enumerate(onward):
                step, wanted = idle_move(), np.array([[live[:branch].any(), live[branch]]])
                step[col.SECOND_SHIFT] = 0 if is_amplifier else move[FIRST_SHIFT + branch]
                front = self._apply(Table(step[None], wanted), front, other)
            last[[GATE, FLOOR]] = move[[GATE, -1]]
            last[FIRST_SHIFT] = move[FIRST_SHIFT] if is_amplifier else 0
            results.append(self._apply(Table(last[None], np.array([[live.any(), False]])), front))
        return self.either(*results)
