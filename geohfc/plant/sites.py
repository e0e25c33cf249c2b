"""Stand devices on poles and in pedestals."""

from shapely import Point

from geohfc.plant import ASSUMED_POLE, EXISTING, PEDESTAL, Site
from geohfc.plant.editor import Editor


def site_at(
    editor: Editor, point: Point, is_buried: bool = False, state: str = EXISTING
) -> str | None:
    """Return a pole or pedestal for a new device. Records often leave them out."""
    if editor.catalog.sites is None:
        return None
    kind = PEDESTAL if is_buried else ASSUMED_POLE
    there = editor.near(Site, point, 0.01)
    return (there[0] if there else editor.add(Site, geometry=point, kind=kind, state=state)).id
