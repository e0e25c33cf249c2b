"""Pick parts again on the legs of a plant that no longer work, keeping the cable as drawn."""

from geohfc.brownfield.refitting.legs import refit

__all__ = ["refit"]
