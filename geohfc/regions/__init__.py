"""A region: several headends, each designed by itself on streets of its own, and then joined."""

from geohfc.regions.keeping import discard_kept
from geohfc.regions.running import design_area

__all__ = ["design_area", "discard_kept"]
