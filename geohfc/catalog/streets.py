"""The table on the two sides of a street. ``default.toml`` explains it."""

from typing import Annotated

from pydantic import Field

from geohfc.catalog.values import Name, NonNegative, Positive, Table

_Width = Annotated[NonNegative, Field(le=20)]


class Streets(Table):
    """How wide a carriageway is taken to be, and how plant keeps beside it."""

    verge_m: Annotated[Positive, Field(le=5)]
    bow_m: Annotated[Positive, Field(ge=0.1)]
    drop_along_m: NonNegative
    other_width_m: _Width
    widths_m: dict[Name, _Width]

    def width_m(self, highway: object) -> float:
        """Return the width of a road class's carriageway, which is 0 if it has none."""
        return self.widths_m.get(str(highway), self.other_width_m)

    def offset_m(self, highway: object) -> float:
        """Return how far from the centreline plant stands, where there is room."""
        width = self.width_m(highway)
        return width / 2 + self.verge_m if width else 0.0
