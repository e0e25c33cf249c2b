"""The capacitated tree-star problem, and the methods that solve it.

Names load on first use, so that the command line can list `METHODS` without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from geohfc.solver.names import METHODS

if TYPE_CHECKING:
    from geohfc.solver.instance import Instance, OnuType
    from geohfc.solver.methods import solve
    from geohfc.solver.reading import read_instance
    from geohfc.solver.solution import Solution

__all__ = ["METHODS", "Instance", "OnuType", "Solution", "read_instance", "solve"]

_MODULE_BY_NAME = {
    "Instance": "instance",
    "OnuType": "instance",
    "Solution": "solution",
    "read_instance": "reading",
    "solve": "methods",
}


def __getattr__(name: str) -> object:
    if name in _MODULE_BY_NAME:
        return getattr(import_module(f"{__name__}.{_MODULE_BY_NAME[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
