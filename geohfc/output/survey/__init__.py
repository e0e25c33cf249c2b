"""The survey folder: an area's premises, to be corrected before they are designed for."""

from geohfc.plant import layers

LAYERS = {
    name: layers.LAYERS[name].geometry
    for name in ("area", "unmapped", "buildings", "streets", "premises")
}
"""Each layer's geometry type, from the bottom of a map to the top."""

GROUPS = (
    ("Counted", "#0072b2", ("address", "flats", "units", "file")),
    ("Shared from the census", "#009e73", ("census",)),
    ("By building type or range", "#56b4e9", ("building", "interpolation")),
    ("Guessed from a footprint", "#e69f00", ("footprint",)),
    ("Estimated from floor area", "#d55e00", ("floor_area",)),
)
"""A title and a colour for the premises whose `homes_source` begins with one of some words."""
