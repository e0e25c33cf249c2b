"""What the page may ask for. No field is a path, and no other field is taken."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from geohfc.core.wording import counted
from geohfc.sources.limits import MAX_HOMES_A_ROW

FileKind = Literal[
    "addresses", "streets", "poles", "lots", "existing", "buildings", "avoid", "catalog", "prices",
    "plant", "mapping",
]  # fmt: skip
FILE_KINDS: dict[FileKind, str] = {
    "addresses": "Addresses",
    "streets": "Streets",
    "poles": "Poles",
    "lots": "Lots",
    "existing": "Ducts",
    "buildings": "Footprints",
    "avoid": "Areas to avoid",
    "catalog": "Catalogue",
    "prices": "Price list",
    "plant": "Plant records",
    "mapping": "Saved mapping",
}
"""What may be uploaded, by its argument of `geohfc.design` or `geohfc.import_plant`."""
CATALOG_KINDS = ("catalog", "prices")
"""The kinds for which a design's own catalogue stands, once it is made."""
LayerKind = Literal["streets", "poles", "lots", "existing", "buildings", "avoid"]
"""The kinds of which several files are read together."""
LatLon = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
Points = Annotated[list[LatLon], Field(max_length=5000)]
_Count = Annotated[int, Field(ge=0)]


class Strict(BaseModel):
    """A model that takes no field but its own."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class File(Strict):
    """An upload, and the layer or sheet to read. Its `name` is only ever shown.

    A list that is a design's own homes has their `doubt`: how many fewer and more there may be.
    """

    id: str
    name: str = ""
    layer: str = ""
    doubt: tuple[_Count, _Count] | None = None


class Correction(Strict):
    """The homes in the building at a point.

    Its `address`, and the homes that were `counted` in it, find it again when the data changes.
    """

    at: LatLon
    homes: Annotated[int, Field(ge=0, le=MAX_HOMES_A_ROW)]
    address: str = ""
    counted: _Count = 0


class Data(Strict):
    """The planner's own files, and how to read them, as for `geohfc.design`.

    The catalogue starts from that of the design numbered `catalog_of`, or else from the desk's.
    """

    files: dict[FileKind, File] = {}
    more_files: dict[LayerKind, list[File]] = {}
    columns: dict[str, str] = {}
    where: Annotated[list[str], Field(max_length=100)] = []
    street_cost_field: str = ""
    encoding: str = ""
    crs: str = ""
    catalog_of: int | None = None

    def every_file(self) -> Iterator[tuple[FileKind, File]]:
        """Yield each file with its kind."""
        yield from self.files.items()
        yield from ((kind, file) for kind, more in self.more_files.items() for file in more)


class Terms(Data):
    """What every job has. `settings` are ``KEY=VALUE`` texts, as for ``--set``."""

    settings: Annotated[list[str], Field(max_length=500)] = []
    extras: bool = False

    def tallies(self) -> dict[str, int]:
        """Return how many of each thing the planner marked, by its noun."""
        return {}

    def in_words(self) -> list[str]:
        """Return a line for each file, and one for all that was marked."""
        files = [f"{FILE_KINDS[kind]}: {file.name}" for kind, file in self.every_file()]
        marks = ", ".join(counted(count, noun) for noun, count in self.tallies().items() if count)
        return [*files, marks] if marks else files


class Order(Terms):
    """A request for a new build, or for a count of its homes.

    `area` and each of `avoid` is a GeoJSON geometry, an ONU must stand at each of `pins`, and
    `based_on` is the design to compare with.
    """

    area: dict[str, Any]
    name: str = ""
    headend: tuple[float, float] | None = None
    avoid: list[dict[str, Any]] = []
    corrections: list[Correction] = []
    pins: Points = []
    based_on: int | None = None
    build: str = "all"
    method: str = "auto"
    time_limit: float | None = None
    seed: int = 0
    units: Literal["metric", "us"] = "metric"

    def tallies(self) -> dict[str, int]:  # noqa: D102
        return {
            "pinned ONU": len(self.pins),
            "corrected count": len(self.corrections),
            "avoided area": len(self.avoid),
        }


class ImportOrder(Terms):
    """A request to read a plant's records. With `use_map`, the desk's OSM file gives streets."""

    mapping: dict[str, Any] | None = None
    use_map: bool = False
    units: Literal["metric", "us"] = "metric"


class HomesOrder(Terms):
    """A request for quotes: for an address list, and for the `houses` that were clicked."""

    houses: Points = []
    use_map: bool = False

    def tallies(self) -> dict[str, int]:  # noqa: D102
        return {"clicked house": len(self.houses)}


class UpgradeOrder(HomesOrder):
    """A request for an upgrade of some `onus`, or of all."""

    onus: list[str] = []

    def tallies(self) -> dict[str, int]:  # noqa: D102
        return super().tallies() | {"chosen ONU": len(self.onus)}


class ReviseOrder(HomesOrder):
    """A request for a revision, in which `onus` are built and the polygons of `avoid` closed."""

    onus: list[str] = []
    avoid: list[dict[str, Any]] = []
    forbids: Literal["", "digging", "poles"] = ""

    def tallies(self) -> dict[str, int]:  # noqa: D102
        return super().tallies() | {"built area": len(self.onus), "closure": len(self.avoid)}


class AppraiseOrder(Terms):
    """A request for a business case, in phases if there are yearly `budgets`."""

    budgets: Annotated[list[float], Field(max_length=100)] = []

    def tallies(self) -> dict[str, int]:  # noqa: D102
        return {"yearly budget": len(self.budgets)}


class AreaChoice(Strict):
    """A file of polygons, the `field` that names them, and the rows that are `picked`."""

    file: File
    crs: str = ""
    field: str = ""
    picked: list[int] = []
