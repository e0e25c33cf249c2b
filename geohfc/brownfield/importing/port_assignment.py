"""Share out the free ports of taps among the premises in their reach."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

# Dearer than any chain of swaps, so that a premise goes without only if it must.
_UNSEATED_M = 1e6

Choices = Sequence[Sequence[tuple[float, int]]]


def seated(choices: Choices, needs: Sequence[int], free: Sequence[int]) -> list[int | None]:
    """Return each premise's tap, or None.

    Parameters
    ----------
    choices, needs
        By premise: the distance and position of each tap in reach, and the ports that it takes.
    free
        By tap: its free ports.
    """
    seats: list[int | None] = [None] * len(needs)
    left = list(free)
    # The few that take several ports must have them on one tap, so they choose first.
    for premise in sorted(range(len(needs)), key=lambda premise: -needs[premise]):
        if needs[premise] > 1:
            tap = next((tap for _, tap in choices[premise] if left[tap] >= needs[premise]), None)
            if tap is not None:
                seats[premise] = tap
                left[tap] -= needs[premise]
    singles = [premise for premise, need in enumerate(needs) if need == 1]
    for premise, tap in zip(singles, _matched([choices[p] for p in singles], left), strict=True):
        seats[premise] = tap
    return seats


def _matched(choices: Choices, free: Sequence[int]) -> list[int | None]:
    """Seat as many as can be, one to a port, with the least distance in all."""
    if not choices:
        return []
    ports = np.minimum(free, len(choices)).astype(int)
    owners = np.repeat(np.arange(len(ports)), ports).tolist()
    first = np.cumsum(ports) - ports
    links = [(_UNSEATED_M, row, len(owners) + row) for row in range(len(choices))]
    # No link may weigh 0, which SciPy would take for none.
    links += [
        (1 + metres, row, first[tap] + port)
        for row, taps in enumerate(choices)
        for metres, tap in taps
        for port in range(ports[tap])
    ]
    weights, rows, columns = zip(*links, strict=True)
    graph = coo_array((weights, (np.array(rows, np.int32), np.array(columns, np.int32))))
    chosen = min_weight_full_bipartite_matching(graph.tocsr())[1]
    return [owners[port] if port < len(owners) else None for port in chosen]
