"""Design one area several ways, and compare the results."""

from geohfc.scenarios.comparison import Comparison
from geohfc.scenarios.running import compare

__all__ = ["Comparison", "compare"]
