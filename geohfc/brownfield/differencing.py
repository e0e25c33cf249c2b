"""``geohfc.diff``."""

from os import PathLike

from geohfc.brownfield.updating.loading import load
from geohfc.output.design import Design
from geohfc.output.difference import Difference


def diff(old: Design | str | PathLike[str], new: Design | str | PathLike[str]) -> Difference:
    """Find what was added, removed and changed from one design to another, and what that costs.

    Parameters
    ----------
    old, new
        Each a `Design`, or a design folder of any format. Their features are paired by id.

    Raises
    ------
    InputError
        If a folder holds no design, or one in a later format.
    """
    return Difference.between(
        *(one if isinstance(one, Design) else load(one) for one in (old, new))
    )
