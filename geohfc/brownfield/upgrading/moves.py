"""Choices as the tables of moves that `labels.combined` takes."""

import itertools
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from geohfc.brownfield.upgrading import labels as col
from geohfc.brownfield.upgrading.choices import Choices, Fit
from geohfc.brownfield.upgrading.labels import COST, DEAD, FIRST_SHIFT, FLOOR, GATE, HOMES
from geohfc.brownfield.upgrading.places import Place, Stretch
from geohfc.catalog import parts
from geohfc.core.arrays import Bools, Floats

_LEVELS = slice(col.TOP, col.UP + 1)


class Table(NamedTuple):
    """Some moves, and for each which branches are `live`. A move has a shift for each branch."""

    moves: Floats
    live: Bools


def idle_move(branches: int = 2) -> Floats:
    """Return a move that changes nothing."""
    move = np.zeros((branches + 2, col.COLUMNS))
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
        return Table(np.array(moves), np.array(lives))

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
            move[FIRST_SHIFT:-1, col.CASCADE], move[FIRST_SHIFT:-1, col.NOISE] = 1, active.noise
        elif fit.plate and place.device:
            outlet = self.choices.outlets[place.device.id]
            floor[_LEVELS] = outlet.window.low[1, :3] + fit.plate.value_db
            # What not even an ONU of its own would mend is left for the analysis to report.
            floor[HOMES] = min(outlet.homes, stock.leg_homes)
            floor[col.CASCADE :] = 0, -min(max(outlet.window.noise, stock.quietest), 1.0), 0
        return move

    def _table_along(self, stretch: Stretch) -> Table:
        stock, runs = self.stock, self.choices.runs(stretch)
        moves = np.array([idle_move() for _ in range(len(runs) + 1)])
        for move, run in zip(moves, runs, strict=False):
            # The rest of the span may have another cable, and a splice to join the two.
            joints = stretch.joints if run.new else 0
            move[FLOOR, COST] = run.cost + (not stretch.span.is_new) * joints * stock.joint_cost / 2
            move[FIRST_SHIFT, _LEVELS] = (run.loss[1] + joints * stock.joint_loss)[:3]
            if stock.catalog.rules.coax_reach_m:
                move[FIRST_SHIFT, col.REACH] = stretch.metres
        return Table(moves, np.array([[True, False]] * len(runs) + [[False, False]]))
