"""A region: several headends, each designed by itself on streets of its own, and then joined."""

from geohfc.planning.regions.checkpoints import discard_kept
from geohfc.planning.regions.running import design_area

__all__ = ["design_area", "discard_kept"]
