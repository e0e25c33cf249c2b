"""Design hybrid fiber-coax networks on real streets.

The names in ``__all__`` are the public interface. Each loads on first use, so that importing the
package is instant. Submodules are internal, and may change from one release to the next.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from geohfc.core.errors import GeohfcError, InputError, MissingExtraError, ServiceError, SolverError

if TYPE_CHECKING:
    from geohfc.analysis.check import check
    from geohfc.appraisal import Appraisal, appraise
    from geohfc.brownfield.differencing import diff
    from geohfc.brownfield.importing import import_plant
    from geohfc.brownfield.quoting import quote
    from geohfc.brownfield.revising import revise
    from geohfc.brownfield.updating import load, update
    from geohfc.brownfield.upgrading import upgrade
    from geohfc.catalog import Catalog, load_catalog
    from geohfc.core.progress import Update
    from geohfc.output.design import Design
    from geohfc.output.difference import Difference
    from geohfc.output.quotes.result import Quotes
    from geohfc.planning.home_count import HomeCount, survey
    from geohfc.planning.pipeline import design
    from geohfc.plant.violations import Violation
    from geohfc.scenarios import Comparison, compare
    from geohfc.solver import Instance, OnuType, Solution, read_instance, solve

__version__ = "0.3.0"
__all__ = [
    "Appraisal",
    "Catalog",
    "Comparison",
    "Design",
    "Difference",
    "GeohfcError",
    "HomeCount",
    "InputError",
    "Instance",
    "MissingExtraError",
    "OnuType",
    "Quotes",
    "ServiceError",
    "Solution",
    "SolverError",
    "Update",
    "Violation",
    "appraise",
    "check",
    "compare",
    "design",
    "diff",
    "import_plant",
    "load",
    "load_catalog",
    "quote",
    "read_instance",
    "revise",
    "solve",
    "survey",
    "update",
    "upgrade",
]

_NAMES_BY_MODULE = {
    "analysis.check": ("check",),
    "appraisal": ("Appraisal", "appraise"),
    "brownfield.differencing": ("diff",),
    "brownfield.importing": ("import_plant",),
    "brownfield.revising": ("revise",),
    "brownfield.quoting": ("quote",),
    "brownfield.updating": ("load", "update"),
    "brownfield.upgrading": ("upgrade",),
    "catalog": ("Catalog", "load_catalog"),
    "core.progress": ("Update",),
    "output.design": ("Design",),
    "output.difference": ("Difference",),
    "output.quotes.result": ("Quotes",),
    "planning.home_count": ("HomeCount", "survey"),
    "planning.pipeline": ("design",),
    "plant.violations": ("Violation",),
    "scenarios": ("Comparison", "compare"),
    "solver": ("Instance", "OnuType", "Solution", "read_instance", "solve"),
}


def __getattr__(name: str) -> object:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
