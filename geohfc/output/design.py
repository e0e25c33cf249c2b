"""A finished design."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from geohfc.core.errors import InputError
from geohfc.core.units import units_named
from geohfc.plant.design_data import DesignData

if TYPE_CHECKING:
    import folium
    import networkx as nx
    from matplotlib.axes import Axes

    from geohfc.output.folder import Writers
    from geohfc.solver import Instance


class _Problem(Protocol):
    def instance(self) -> Instance: ...


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Design(DesignData):
    """An HFC network: one GeoDataFrame a layer, in EPSG:4326, and what it costs.

    Attributes
    ----------
    bom
        The bill of materials: `category`, `item`, `unit`, `quantity`, `unit_cost`, `cost`.
    bom_by_onu
        The same with a leading `onu_id`. A route's construction is shared equally by the
        ONUs with coax on it, or else by those whose trunks use it.
    rejected
        Rows of the address file that could not be placed, with `row` and `reason`.
    extra_layers
        The user's own layers and tables from the GeoPackage, by name.
    summary
        The content of ``summary.json``.
    catalog
        The parts, rules and prices that the design was made with.
    """

    _problems: tuple[_Problem, ...] = ()

    @property
    def instance(self) -> Instance:
        """The road-distance problem that was solved for a neighbourhood, which `solve` takes.

        Site 0 is the headend, and each other site is a tap with its homes. Costs are in metres of
        coax: the length of the cheapest way, plus the construction of any route on it that need
        not be built to join the taps. It is worked out anew each time, so keep it.

        Raises
        ------
        InputError
            If there are several, which `instances` gives, or none.
        """
        if (count := len(self._problems)) > 1:
            raise InputError(f"This design was solved as {count} instances. Use instances().")
        return next(self.instances())

    def instances(self) -> Iterator[Instance]:
        """Return each `instance` in turn: one for each headend, or for each district of a town.

        A district's site 0 is where its fiber comes in.

        Raises
        ------
        InputError
            If the design was loaded, updated, imported or upgraded. A folder holds no instance.
        """
        if not self._problems:
            raise InputError(
                "Only a design straight from geohfc.design() has the instance that was solved, "
                "since a folder does not hold it. Design again with the same inputs."
            )
        return (problem.instance() for problem in self._problems)

    def graph(self) -> nx.MultiDiGraph:
        """Return `streets` as an osmnx graph in EPSG:4326, with each `length` in ground metres.

        Every street runs both ways, as cable may. The ids are not OpenStreetMap's: nodes count
        from 0, and an edge's `osmid` is its row of `streets`.
        """
        from geohfc.output.street_graph import street_graph

        return street_graph(self.streets)

    def save(
        self,
        folder: str | PathLike[str],
        *,
        kmz: bool = False,
        workbook: bool = False,
        pack: bool = False,
        dxf: bool = False,
        units: str | None = None,
    ) -> None:
        """Write the design folder, and add the time that took to ``summary["seconds"]``.

        An earlier design there is replaced whole, or left whole. Other files are never touched.
        If the plant's layers or the catalogue were changed, the folder gets the bill, levels and
        violations that follow from them, as `map` and `plot` do. This object keeps its own.

        Parameters
        ----------
        folder
            Created if need be.
        kmz, workbook
            Whether to add ``design.kmz`` for Google Earth, and ``bom.xlsx`` with a sheet by ONU.
        pack, dxf
            Whether to add the construction pack, as ``pack.pdf`` and with no prices as
            ``crew.pdf``, and ``design.dxf`` for CAD. Both need the ``pack`` extra.
        units
            ``"us"`` shows lengths in feet and miles, and ``"metric"`` in metres. The summary
            remembers the choice, and None keeps it. Stored fields are always metric.

        Raises
        ------
        InputError
            If the folder cannot be written to, a file of the user's is in the way, or another run
            is writing there.
        """
        from geohfc.output.folder import save

        self._show_in(units)
        options = {"kmz": kmz, "workbook": workbook, "pack": pack, "dxf": dxf}
        save(
            self,
            Path(folder),
            {**self._more_files(workbook), **self._subfolders(options)},
            **options,
        )

    def save_pack(
        self,
        folder: str | PathLike[str],
        *,
        only: str | Sequence[str] = (),
        title: Mapping[str, str] | None = None,
        dxf: bool = False,
        units: str | None = None,
    ) -> None:
        """Issue ``pack.pdf``, and ``crew.pdf`` with no prices, in a folder of their own.

        Parameters
        ----------
        folder
            Created if need be. An earlier issue there is replaced.
        only
            The ids of the ONUs or cabinets whose areas the pack holds. By default, all.
        title
            For the title block, any of ``job``, ``date``, ``revision``, ``designed``, ``checked``
            and ``approved``.
        dxf, units
            As for `save`.

        Raises
        ------
        InputError
            For an unknown id or field, or if the folder holds a design or a file in the way.
        """
        from geohfc.output.folder import save_issue
        from geohfc.output.pack.issue import Issue

        self._show_in(units)
        hubs = (only,) if isinstance(only, str) else tuple(dict.fromkeys(only))
        save_issue(self, Path(folder), Issue(only=hubs, title=title or {}), dxf)

    def _show_in(self, units: str | None) -> None:
        if units is not None:
            units_named(units)
            self.summary["units"] = units

    def _more_files(self, workbook: bool) -> Writers:
        return {}

    def _subfolders(self, options: dict[str, bool]) -> Writers:
        return {}

    def map(self) -> folium.Map:
        """Return the interactive map of ``map.html``, to which folium layers can be added."""
        from geohfc.output.results import up_to_date
        from geohfc.output.webmap import web_map

        return web_map(up_to_date(self))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a static map in lon/lat, on `ax` or a new figure. Needs the ``plot`` extra."""
        from geohfc.output.figure import plot
        from geohfc.output.results import up_to_date

        return plot(up_to_date(self), ax)

    def _repr_html_(self) -> str:
        return str(self.map()._repr_html_())

    def __repr__(self) -> str:
        summary = self.summary
        homes = summary["homes"]
        return (
            f"<Design {summary['name']!r}: {homes['served']:,} of {homes['total']:,} homes, "
            f"{len(self.onus):,} ONUs, {summary['cost']['total']:,.0f} {summary['currency']}>"
        )
