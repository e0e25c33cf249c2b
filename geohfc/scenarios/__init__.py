"""Design one area several ways, and compare the results.

`scenario_file` reads the scenarios, `comparison` designs them, and `page` charts them.
"""

from geohfc.scenarios.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
