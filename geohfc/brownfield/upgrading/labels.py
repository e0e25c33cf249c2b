"""Labels, and the compiled loop that combines them.

A *label* is one way to equip a branch: what it costs, the homes that it carries, and the least
that it needs at its input on the hottest day. Less is better in every column. A branch that needs
nothing, because it is cut off or has no taps, is *dead*.
"""

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.kernels import inner_kernel, kernel

COST, HOMES, TOP, BOTTOM, UP, CASCADE, NOISE, REACH = range(8)
COLUMNS = 8
DEAD = np.array([0.0, 0.0, *[-np.inf] * 6])

# The rows of a move. Each branch must need no more than GATE, and is raised by its own shift.
GATE, FIRST_SHIFT, SECOND_SHIFT, FLOOR = range(4)
# The rows of a grid: its corners, and the size of its cells at a coarseness of 1.
LEAST, MOST, CELL = range(3)

# A label's cell is packed in one word, with a spare bit above each column. One subtraction then
# compares every column.
_BITS = np.array([0, 9, 11, 9, 9, 5, 6, 7])
_STARTS = np.cumsum(_BITS + 1) - _BITS - 2
_SPARE = sum(1 << int(start + bits) for start, bits in zip(_STARTS[1:], _BITS[1:], strict=True))
_COARSER = 1.4
_MOST_CELLS = 1 << 14


@kernel
def combined(
    first: Floats,
    second: Floats,
    moves: Floats,
    live: Bools,
    grid: Floats,
    coarseness: float,
    most: int,
) -> tuple[Floats, Ints, float]:
    """Return the labels worth keeping, of all that `moves` make from one label of each branch.

    `live` says, by move, which of the two branches must be live; the others must be dead. A label
    is dropped if a cheaper one lies in no worse a cell of `grid`, which is made coarser until at
    most `most` are left. So the cheapest is never lost, and every label is exact.

    Returns the labels from the cheapest up, the two rows that each came from, and the coarseness.
    """
    origins = _cheapest_by_cell(first, second, moves, live, grid, coarseness)
    while len(origins) == _MOST_CELLS:
        coarseness *= 2
        origins = _cheapest_by_cell(first, second, moves, live, grid, coarseness)
    labels = np.empty((len(origins), COLUMNS))
    for row in range(len(origins)):
        one, other, move = origins[row, 0], origins[row, 1], origins[row, 2]
        _join(first[one], second[other], moves[move], labels[row])
    order = np.argsort(labels[:, COST] + 1e-4 * np.maximum(labels[:, TOP], -100.0))
    kept = _unbeaten(labels, order, grid, coarseness, most)
    while len(kept) > most and coarseness < 100:
        coarseness *= _COARSER
        kept = _unbeaten(labels, order, grid, coarseness, most)
    return labels[kept], origins[kept], coarseness


@kernel
def _cheapest_by_cell(
    first: Floats, second: Floats, moves: Floats, live: Bools, grid: Floats, coarseness: float
) -> Ints:
    size = 64
    while size < 2 * len(first) * len(second) * len(moves) and size < 2 * _MOST_CELLS:
        size *= 2
    slots, count = np.full(size, -1, np.int32), 0
    cells, costs = np.empty(size // 2, np.int64), np.empty(size // 2)
    origins = np.empty((size // 2, 3), np.int64)
    label, per_unit = np.empty(COLUMNS), _cells_per_unit(grid, coarseness)
    dearest = np.inf  # of a dead label, which beats all that cost more
    for move in range(len(moves) - 1, -1, -1):
        table = moves[move]
        others = _admitted(second, table[GATE], live[move, 1])
        for one in _admitted(first, table[GATE], live[move, 0]):
            for other in others:
                _join(first[one], second[other], table, label)
                if label[COST] > dearest:
                    break
                if label[TOP] == -np.inf:
                    dearest = label[COST]
                cell = _cell(label, grid, per_unit)
                if cell < 0:
                    continue
                slot = ((cell ^ (cell >> 29)) * 0x2545F4914F6CDD1D >> 40) & (size - 1)
                while slots[slot] >= 0 and cells[slots[slot]] != cell:
                    slot = (slot + 1) & (size - 1)
                row, cost = slots[slot], label[COST] + 1e-4 * max(label[TOP], -100.0)
                if row < 0 and count == len(cells):
                    return origins
                if row < 0:
                    row = slots[slot] = count
                    count += 1
                elif cost >= costs[row]:
                    continue
                cells[row], costs[row] = cell, cost
                origins[row, 0], origins[row, 1], origins[row, 2] = one, other, move
    return origins[:count]


@kernel
def _admitted(labels: Floats, gate: Floats, is_live: bool) -> Ints:
    rows, count = np.empty(len(labels), np.int64), 0
    for row in range(len(labels)):
        passes = (labels[row, TOP] > -np.inf) == is_live
        for column in range(TOP, UP + 1):
            passes &= labels[row, column] <= gate[column]
        rows[count] = row
        count += passes
    return rows[:count]


@kernel
def _unbeaten(labels: Floats, order: Ints, grid: Floats, coarseness: float, most: int) -> Ints:
    kept, cells, count = np.empty(most + 1, np.int64), np.empty(most + 1, np.int64), 0
    per_unit = _cells_per_unit(grid, coarseness)
    for row in order:
        cell, is_beaten = _cell(labels[row], grid, per_unit), False
        for other in range(count):
            is_beaten |= ((cell | _SPARE) - cells[other]) & _SPARE == _SPARE
        if not is_beaten:
            kept[count], cells[count] = row, cell
            count += 1
            if count > most:
                break
    return kept[:count]


@kernel
def _cells_per_unit(grid: Floats, coarseness: float) -> Floats:
    per_unit = np.zeros(COLUMNS)
    for column in range(HOMES, COLUMNS):
        span = max(grid[MOST, column] - grid[LEAST, column], 1e-9)
        per_unit[column] = 1 / max(
            span / ((1 << _BITS[column]) - 2), coarseness * grid[CELL, column]
        )
    return per_unit


@inner_kernel
def _join(one: Floats, other: Floats, move: Floats, label: Floats) -> None:
    for column in range(TOP):
        label[column] = one[column] + other[column] + move[FLOOR, column]
    for column in range(TOP, COLUMNS):
        shifted = (
            one[column] + move[FIRST_SHIFT, column],
            other[column] + move[SECOND_SHIFT, column],
        )
        label[column] = max(max(shifted[0], shifted[1]), move[FLOOR, column])


@inner_kernel
def _cell(label: Floats, grid: Floats, per_unit: Floats) -> int:
    """Return a label's packed cell: 0 if it is dead, and -1 if it needs more than can be had."""
    if label[TOP] == -np.inf:
        return 0
    cell = 0
    for column in range(HOMES, COLUMNS):
        if label[column] > grid[MOST, column]:
            return -1
        above = max(label[column] - grid[LEAST, column], 0.0)
        cell |= (1 + int(above * per_unit[column])) << _STARTS[column]
    return cell
