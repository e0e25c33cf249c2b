"""What the planner may work on, and what it must hold still."""

from collections.abc import Collection
from typing import NamedTuple


class Scope(NamedTuple):
    """The limits of a job. By default, anything in any tree may change.

    Attributes
    ----------
    onus
        The ONUs whose trees may be worked on, or None for all.
    holds_layout
        Whether cable, ONUs and locked features stay as they are, and nothing is moved or taken
        away. Each leg is then mended by its parts alone, as far as parts can mend it.
    planned
        The ids of what is designed, and not yet built. It is kept where it works, and changing it
        takes no work order. Anything else that is new is a placeholder, for the job to build.
    """

    onus: Collection[str] | None = None
    holds_layout: bool = False
    planned: Collection[str] = ()
