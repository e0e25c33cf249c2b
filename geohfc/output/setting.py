"""All that a design holds beside its plant, and that no analysis can work out again."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import pandas as pd
import pyproj

from geohfc.output.frames import allowing_gaps, finished
from geohfc.plant.avoid import Avoid
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import BACKGROUND, LAYERS

_RECOMPUTED = {
    "format", "version", "currency", "homes", "cost", "rules", "counts", "length_m", "headend",
    "worst", "violations", "finance", "assumptions", "left_out", "field_checks", "technology",
}  # fmt: skip


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Setting:
    """The ground that a plant stands on, the user's own data, and the story of its making.

    Attributes
    ----------
    background
        Any of the `BACKGROUND` layers, finished. `background_layers` makes them.
    facts
        Entries for the summary: at least `name`, `method`, `seed` and `attribution`.
    own_columns
        By layer: the user's own columns, with ids for an index.
    homes_doubt
        How many fewer, and how many more, homes the area may hold than the premises have.
    """

    background: Mapping[str, gpd.GeoDataFrame]
    facts: Mapping[str, Any]
    own_columns: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    extra_layers: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    rejected: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["row", "reason"]))
    homes_doubt: tuple[int, int] = (0, 0)

    @classmethod
    def of(cls, design: DesignData) -> "Setting":
        """Return the setting of a design, in which another plant can be put."""
        homes = design.summary.get("homes", {})
        total = homes.get("total", 0)
        with_ids = (name for name, layer in LAYERS.items() if "id" in layer.fields)
        return cls(
            background={name: getattr(design, name) for name in BACKGROUND},
            facts={key: value for key, value in design.summary.items() if key not in _RECOMPUTED},
            own_columns={name: _own_columns(name, getattr(design, name)) for name in with_ids},
            extra_layers=design.extra_layers,
            rejected=design.rejected,
            homes_doubt=(total - homes.get("low", total), homes.get("high", total) - total),
        )

    def with_premises(self, theirs: pd.DataFrame) -> "Setting":
        """Return the setting with the user's columns for more premises, whose ids are the index.

        A premise that was there already keeps each value that `theirs` does not give.
        """
        own, theirs = allowing_gaps(self.own_columns["premises"]), allowing_gaps(theirs)
        for name in theirs.columns.intersection(own.select_dtypes("number").columns):
            theirs[name] = _as_numbers(theirs[name], own[name])
        both = pd.concat([own, theirs]).groupby(level=0, sort=False, dropna=False).last()
        return replace(self, own_columns={**self.own_columns, "premises": both})

    def with_pieces(self, cut_from: Mapping[str, str]) -> "Setting":
        """Return the setting in which each piece of a line has the user's columns of that line."""
        own_columns = dict(self.own_columns)
        for name, own in self.own_columns.items():
            if pieces := {piece: line for piece, line in cut_from.items() if line in own.index}:
                copies = own.loc[list(pieces.values())].set_axis(list(pieces))
                own_columns[name] = pd.concat([own, copies])
        return replace(self, own_columns=own_columns)

    def avoid(self, crs: pyproj.CRS) -> Avoid:
        """Return the areas to avoid."""
        return Avoid.of(self.background, crs)


def background_layers(
    tables: Mapping[str, pd.DataFrame | gpd.GeoSeries], crs: pyproj.CRS
) -> dict[str, gpd.GeoDataFrame]:
    """Finish `BACKGROUND` layers that are given in `crs`, as tables or as bare shapes."""
    return {
        name: finished(
            name, table.to_frame("geometry") if isinstance(table, pd.Series) else table, crs
        )
        for name, table in tables.items()
    }


def _as_numbers(cells: pd.Series, like: pd.Series) -> pd.Series:
    """Return a list's cells in the type of a layer's column, unless that would change any."""
    texts = cells.astype("string").str.strip().replace("", None)
    try:
        numbers = texts.astype("Int64" if like.dtype.kind in "iu" else "Float64")
    except (ValueError, OverflowError):
        return cells
    return cells if texts.str.match(r"0\d").any() else numbers


def _own_columns(name: str, layer: gpd.GeoDataFrame) -> pd.DataFrame:
    ours = (*LAYERS[name].fields, layer.geometry.name)
    own = pd.DataFrame(layer[[column for column in layer if column not in ours]])
    own.index = pd.Index(layer["id"].astype("string").str.strip(), dtype=object)
    return own[~own.index.duplicated()]
