"""Design hybrid fiber-coax networks on real streets.

The names in ``__all__`` are the public interface. Each loads on first use, so that importing the
package is instant. Submodules are internal, and may change from one release to the next.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from geohfc.errors import GeohfcError, InputError, MissingExtraError, ServiceError, SolverError

if TYPE_CHECKING:
    from geohfc.audit import Violation, check
    from geohfc.catalog import Catalog, load_catalog
    from geohfc.editing import load, update
    from geohfc.importing import import_plant
    from geohfc.pipeline import design
    from geohfc.progress import Update
    from geohfc.result import Design
    from geohfc.scenarios import Comparison, compare
    from geohfc.solver import Instance, OnuType, Solution, read_instance, solve
    from geohfc.surveying import HomeCount, survey
    from geohfc.upgrading import upgrade

__version__ = "0.2.0"
__all__ = [
    "Catalog",
    "Comparison",
    "Design",
    "GeohfcError",
    "HomeCount",
    "InputError",
    "Instance",
    "MissingExtraError",
    "OnuType",
    "ServiceError",
    "Solution",
    "SolverError",
    "Update",
    "Violation",
    "check",
    "compare",
    "design",
    "import_plant",
    "load",
    "load_catalog",
    "read_instance",
    "solve",
    "survey",
    "update",
    "upgrade",
]

_NAMES_BY_MODULE = {
    "audit": ("Violation", "check"),
    "catalog": ("Catalog", "load_catalog"),
    "editing": ("load", "update"),
    "importing": ("import_plant",),
    "pipeline": ("design",),
    "progress": ("Update",),
    "result": ("Design",),
    "scenarios": ("Comparison", "compare"),
    "solver": ("Instance", "OnuType", "Solution", "read_instance", "solve"),
    "surveying": ("HomeCount", "survey"),
    "upgrading": ("upgrade",),
}


def __getattr__(name: str) -> object:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
