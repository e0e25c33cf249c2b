"""A design under other terms and prices, with the warnings that they call for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from geohfc.catalog import load_catalog
from geohfc.catalog.doubts import is_doubt, warn_of_doubts, warn_of_relabelling
from geohfc.catalog.technologies import require_same
from geohfc.core.progress import Reporter
from geohfc.output.design import Design


def repriced(design: Design, settings: Mapping[str, Any], report: Reporter) -> Design:
    """Return a design with `settings` in its catalogue. `up_to_date` then gives its figures."""
    old, new = design.catalog, load_catalog(design.catalog, settings)
    require_same(old, new)
    if new == old:
        return design
    before = len(report.warnings)
    warn_of_relabelling(old, new, report)
    warn_of_doubts(new, report, [*design.routes["construction"], *design.streets["construction"]])
    if len(design.work_orders) and (old.currency, old.upgrade) != (new.currency, new.upgrade):
        report.warn(
            f"The work orders keep their labour of {design.work_orders['labour'].sum():,.0f} "
            f"{old.currency}. To price it again, give these settings to geohfc upgrade."
        )
    kept = [one for one in design.summary.get("warnings", ()) if not is_doubt(one)]
    warnings = kept + report.warnings[before:]
    return replace(design, catalog=new, summary=design.summary | {"warnings": warnings})
