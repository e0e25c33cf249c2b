"""Note what a move changes, so that keeping it or taking it back copies no more than that."""

from geohfc.core.kernels import inner_kernel
from geohfc.planning.search.state import (
    BEST,
    CURRENT,
    LEG_WORDS,
    NODE_WORDS,
    ONU_WORDS,
    TOTAL_WORDS,
    Search,
)


@inner_kernel
def note(search: Search, start: int, words: int) -> None:
    """Note that some words of the current layout change."""
    run = search.run[0]
    if run.noted < len(search.journal):
        entry = search.journal[run.noted]
        entry.start, entry.end = start, start + words
    run.noted += 1


@inner_kernel
def note_node(search: Search, node: int) -> None:
    """Note a change to a node of the backbone."""
    note(search, node * NODE_WORDS, NODE_WORDS)


@inner_kernel
def note_onu(search: Search, onu: int) -> None:
    """Note a change to an ONU or any of its legs."""
    run = search.run[0]
    note(search, run.onus_start + onu * ONU_WORDS, ONU_WORDS)
    note(search, run.legs_start + onu * run.ports * LEG_WORDS, run.ports * LEG_WORDS)


@inner_kernel
def _copy(search: Search, source: int, target: int, start: int, end: int) -> None:
    memory = search.memory
    for index in range(start, end):
        memory[target, index] = memory[source, index]


@inner_kernel
def copy_changes(search: Search, source: int, target: int) -> None:
    """Copy what is noted from one row of the memory to another, or all if the journal overran."""
    run, words = search.run[0], search.memory.shape[1]
    if run.noted > len(search.journal):
        _copy(search, source, target, 0, words)
    else:
        for index in range(run.noted):
            _copy(search, source, target, search.journal[index].start, search.journal[index].end)
        _copy(search, source, target, words - TOTAL_WORDS, words)
    run.noted = 0


@inner_kernel
def keep_as_best(search: Search) -> None:
    """Copy the whole of the current layout over the best."""
    search.run[0].best_cost = search.total[0].cost
    _copy(search, CURRENT, BEST, 0, search.memory.shape[1])
