"""Read a saved design back, and bring it up to date after a planner's edits."""

from geohfc.editing.loading import load
from geohfc.editing.updating import update

__all__ = ["load", "update"]
