"""The column that says what was inferred of a feature, and which of that is a guess."""

import re

ASSUMED = "assumed"
"""A layer has this column only if something was inferred of one of its features."""

_JOINER = "; "
TIDYING = (
    "(turned round|drawn backwards|its id|(led [0-9.]+ m onto|cut from|was|its parts were) [^;]*)"
)
"""A pattern for what only tidies a record's drawing or id, and leaves a crew nothing to check."""


def guess_in(assumed: object) -> str:
    """Return what a cell of `ASSUMED` says is guessed of the plant itself, if anything."""
    said = assumed.strip().split(_JOINER) if isinstance(assumed, str) else ()
    return _JOINER.join(one for one in said if not re.fullmatch(TIDYING, one))
