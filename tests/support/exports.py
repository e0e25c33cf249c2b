"""Small operators' exports, drawn in metres."""

import geopandas as gpd
import pandas as pd
import shapely

from geohfc.brownfield.importing import import_plant

CRS = "EPSG:3067"
EAST, NORTH = 500_000, 6_700_000
OLD_BAND = {
    "signal": {"downstream_mhz": [54, 750], "upstream_mhz": [5, 42], "onu_output_dbmv": 44},
    "amplifier": {"name": "old extender", "gain_db": 30, "output_dbmv": 43},
}
MAPPING = {
    "crs": CRS,
    "headend": {"layer": "hub", "id": "ID"},
    "onus": {"layer": "node", "id": "ID", "type": "MODEL"},
    "amplifiers": {"layer": "amp", "id": "ID"},
    "splitters": {"layer": "passive", "id": "ID", "type": "MODEL"},
    "taps": {"layer": "tap", "id": "ID", "ports": "PORTS", "value_db": "VALUE"},
    "coax": {"layer": "cable", "id": "ID", "cable": "SIZE", "length_m": "LEN", "branch": "LEG"},
    "fiber": {"layer": "fiber", "id": "ID"},
    "premises": {"tap_id": "TAP"},
    "parts": {"N4": "large", "DC7": "7 dB coupler", "SP2": "2-way splitter", "P500": ".500"},
}


def placed(*points):
    """Return a point, or a line through several."""
    moved = [(EAST + x, NORTH + y) for x, y in points]
    return shapely.Point(moved[0]) if len(moved) == 1 else shapely.LineString(moved)


class Export:
    """Rows by layer and id. It starts as a node, a tap, a coupler and a tap on each of its legs:

                        T3
                         | C4
    H --F1-- N --C1-- T1 --C2-- S --C3-- T2
    """

    def __init__(self, folder):
        self.folder = folder / "export"
        self.layers = {}
        self.homes = []
        self.mapping = {k: dict(v) if isinstance(v, dict) else v for k, v in MAPPING.items()}
        self.add("hub", "H", (-200, 0))
        self.add("node", "N", (0, 0), MODEL="N4")
        self.add("fiber", "F1", (-200, 0), (0, 0))
        self.add("passive", "S", (200, 0), MODEL="DC7")
        self.tap("T1", (100, 0), 23)
        self.tap("T2", (300, 0), 4, ports=2)
        self.tap("T3", (200, 50), 4, ports=2)
        self.cable("C1", (0, 0), (100, 0))
        self.cable("C2", (100, 0), (200, 0))
        self.cable("C3", (200, 0), (300, 0))
        self.cable("C4", (200, 0), (200, 50), LEG="TAP")
        self.home((100, 20), "T1")
        self.home((300, 20), "T2", 2)
        self.home((220, 50), "T3")

    def __getitem__(self, key):
        return next(rows[key] for rows in self.layers.values() if key in rows)

    def add(self, layer, key, *points, **columns):
        row = {"ID": key, **columns, "geometry": placed(*points)}
        self.layers.setdefault(layer, {})[key] = row

    def tap(self, key, point, value, ports=4):
        self.add("tap", key, point, PORTS=ports, VALUE=value)

    def cable(self, key, *points, **columns):
        self.add("cable", key, *points, **{"SIZE": "P500", "LEN": None, "LEG": None} | columns)

    def home(self, point, tap=None, homes=1):
        address = f"{len(self.homes) + 1} Mill Lane"
        self.homes.append(
            {"address": address, "homes": homes, "TAP": tap, "geometry": placed(point)}
        )

    def remove(self, *keys):
        for key in keys:
            next(rows for rows in self.layers.values() if key in rows).pop(key)

    def frames(self):
        layers = {name: [*rows.values()] for name, rows in self.layers.items() if rows}
        return {name: gpd.GeoDataFrame(rows, crs=CRS) for name, rows in layers.items()}

    def write(self):
        """Write a CSV file for each layer, which is the quickest to write and read."""
        self.folder.mkdir(exist_ok=True)
        for name, rows in self.layers.items():
            if rows:
                table = pd.DataFrame(rows.values(), dtype=object).rename(
                    columns={"geometry": "wkt"}
                )
                table.to_csv(self.folder / f"{name}.csv", index=False)
        return self.folder

    def fitting_mapping(self):
        """Return the mapping without the tables of layers that the export lacks."""
        return {
            key: table
            for key, table in self.mapping.items()
            if "layer" not in str(table)
            or isinstance(table, list)
            or self.layers.get(table["layer"])
        }

    def imported(self, path=None, catalog=None, **options):
        homes = gpd.GeoDataFrame(self.homes, crs=CRS) if self.homes else None
        return import_plant(
            path or self.write(),
            self.fitting_mapping(),
            catalog=[OLD_BAND, catalog],
            addresses=homes,
            **options,
        )


def wiring(design):
    """Return each span's two ends."""
    return {row.id: (row.from_id, row.to_id) for row in design.coax.itertuples()}


def column(layer, name):
    """Return a field of a layer, by id."""
    return dict(zip(layer["id"], layer[name], strict=True))


def faults(design):
    """Return the faults of the records: by id, their messages joined."""
    found = design.violations[design.violations["rule"].isin(["data", "topology", "geometry"])]
    return found.groupby("feature_id")["message"].agg(" | ".join).to_dict()
