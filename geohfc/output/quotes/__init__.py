"""The quotes folder: a price for each row of an address list, as a table and a map."""

from pathlib import Path

from geohfc.core.errors import InputError
from geohfc.output.destination import require_room
from geohfc.output.folder import optional_files
from geohfc.plant.layers import GEOPACKAGE, MAP, SUMMARY

SERVED, DROP, EXTENSION, UNREACHABLE = "served", "drop", "extension", "unreachable"
OUTCOMES = {
    SERVED: ("Already served", "#77808c"),
    DROP: ("A drop", "#009e73"),
    EXTENSION: ("An extension", "#e69f00"),
    UNREACHABLE: ("Out of reach", "#b2182b"),
}
"""The title and the colour of each outcome."""

TABLE, GROUPS, WORKBOOK = "quotes.csv", "groups.csv", "quotes.xlsx"
LAYERS = ("addresses", "cable", "groups")


def check_destination(folder: Path, workbook: bool = False, **drawings: bool) -> None:
    """Raise `InputError` if quotes could not be saved in `folder`. Writes nothing."""
    if (folder / GEOPACKAGE).exists() or any(folder.glob("survey.gpkg")):
        raise InputError(
            f"{folder} holds a design or a survey, which quotes would replace. Choose another "
            "folder with --out."
        )
    layers = (f"geojson/{name}.geojson" for name in LAYERS)
    optional = [*[WORKBOOK] * workbook, *optional_files(drawings)]
    require_room(folder, [TABLE, GROUPS, MAP, SUMMARY, *layers, *optional])
