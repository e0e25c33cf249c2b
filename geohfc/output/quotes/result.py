"""``geohfc.Quotes``."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import folium
import geopandas as gpd
import pandas as pd

from geohfc.core.units import units_of
from geohfc.output.destination import replacing
from geohfc.output.folder import write_optional, write_summary
from geohfc.output.geojson import write_geojson
from geohfc.output.pack.issue import Issue
from geohfc.output.pack.marked_up import marked_up
from geohfc.output.page import asset, map_page
from geohfc.output.quotes import (
    DROP,
    EXTENSION,
    GROUPS,
    LAYERS,
    OUTCOMES,
    TABLE,
    WORKBOOK,
    check_destination,
)
from geohfc.output.tables import write_csv
from geohfc.output.webmap import page_json
from geohfc.plant import EXISTING, KINDS, NEW
from geohfc.plant.design_data import LON_LAT, DesignData
from geohfc.plant.layers import MAP


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Quotes:
    """The price of reaching each address of a list. Geometry is in EPSG:4326.

    Attributes
    ----------
    table
        Every row of the list with its own columns, and then `outcome`, `cost`, `onu_id`, `route_m`
        and the rest of ``quotes.csv``.
    addresses, cable
        Beside each row: its point with the quote's columns, and the new cable that it alone would
        need. Either geometry may be None.
    groups
        Each extension that neighbours could share, with its cost and its new cable.
    background
        The streets, buildings, coax and ONUs that the map shows.
    summary
        The count of each of the `outcomes`, the `assumptions`, and any `warnings`.
    """

    table: pd.DataFrame
    addresses: gpd.GeoDataFrame
    cable: gpd.GeoSeries
    groups: gpd.GeoDataFrame
    background: Mapping[str, gpd.GeoDataFrame]
    summary: dict[str, Any]
    _design: DesignData

    def __repr__(self) -> str:
        counts = ", ".join(f"{count:,} {name}" for name, count in self.summary["outcomes"].items())
        return f"<Quotes: {counts}>"

    def map(self) -> folium.Map:
        """Return a map of the addresses by outcome, which shows each one's work when clicked."""
        layers, glossed = self._layers(), units_of(self.summary).glossed
        for name in ("addresses", "groups"):
            layers[name] = layers[name].assign(work=layers[name]["work"].map(glossed))
        layers["cable"] = layers["cable"][["geometry"]]
        return map_page(
            title=f"{self.summary['name']}: quotes",
            centre=self.background["onus"].geometry.dropna().iloc[0],
            label="The quotes",
            contents=asset("quotes/contents.html"),
            data=page_json({**self.background, **layers}, self.summary, outcomes=OUTCOMES),
            scripts=["map/background", "quotes/quotes"],
        )

    def save(
        self,
        folder: str | PathLike[str],
        *,
        workbook: bool = False,
        pack: bool = False,
        dxf: bool = False,
        kmz: bool = False,
    ) -> None:
        """Write ``quotes.csv``, ``groups.csv``, the map, the layers, and any ``quotes.xlsx``.

        A `pack`, `dxf` or `kmz` shows each address's new cable beside the plant, for a site survey.
        """
        drawings = {"pack": pack, "dxf": dxf, "kmz": kmz}
        folder, groups = Path(folder), pd.DataFrame(self.groups.drop(columns="geometry"))
        check_destination(folder, workbook, **drawings)
        with replacing(folder) as fresh:
            write_csv(self.table, fresh / TABLE)
            write_csv(groups, fresh / GROUPS)
            self.map().save(fresh / MAP)
            (fresh / "geojson").mkdir()
            for name, layer in self._layers().items():
                write_geojson(layer[layer.geometry.notna()], fresh / "geojson" / f"{name}.geojson")
            write_summary(self.summary, fresh)
            if any(drawings.values()):
                write_optional(self._marked_up(), fresh, drawings, Issue(subject="Quotes"))
            if workbook:
                from geohfc.output.workbook import write_sheets

                write_sheets({"Quotes": self.table, "Groups": groups}, fresh / WORKBOOK, {})

    def _marked_up(self) -> DesignData:
        """Return the plant as if it all stood, with a mark and the new cable of each address."""
        design, rows = self._design, self.addresses.reset_index(drop=True)
        ids = [f"cable-of-quote-{row + 1}" for row in rows.index]
        cables = gpd.GeoDataFrame({"id": ids}, geometry=self.cable.to_numpy(), crs=LON_LAT)
        layers = {k.layer: getattr(design, k.layer).assign(state=EXISTING) for k in KINDS}
        for name, outcome in (("drops", DROP), ("coax", EXTENSION)):
            new = cables[rows["outcome"] == outcome].assign(state=NEW)
            layers[name] = pd.concat([layers[name], new])
        layers |= {name: self.background[name] for name in ("streets", "buildings")}
        marks = rows.assign(
            feature_id=ids, purpose=rows["address"], action=rows["outcome"], detail=rows["work"],
            field_check=rows["remarks"],
            geometry=rows.geometry.where(rows["outcome"].isin([DROP, EXTENSION])),
        )  # fmt: skip
        marked = marked_up(design, marks, "quote", **layers, violations=design.violations[:0])
        marked.summary.update(units=self.summary["units"], warnings=self.summary["assumptions"])
        return marked

    def _layers(self) -> dict[str, gpd.GeoDataFrame]:
        cable = self.addresses[["address", "outcome", "cost"]].assign(geometry=self.cable)
        layers = self.addresses, gpd.GeoDataFrame(cable), self.groups
        return dict(zip(LAYERS, layers, strict=True))
