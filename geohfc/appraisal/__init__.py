"""The business case for a design.

`command` reads the design, `business_case` works out its figures from the `returns` of its cash,
and `wording`, `page` and `sheets` present them.
"""

from geohfc.appraisal.command import Appraisal, appraise

__all__ = ["Appraisal", "appraise"]
