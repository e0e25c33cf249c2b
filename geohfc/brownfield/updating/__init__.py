"""Read a saved design back, and bring it up to date after a planner's edits."""

from geohfc.brownfield.updating.command import update
from geohfc.brownfield.updating.loading import load

__all__ = ["load", "update"]
