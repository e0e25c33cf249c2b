"""Bring a GeoPackage up to date where it lies, keeping all that the user has put in it.

The new content goes in through SQLite, in one transaction, so QGIS may have the file open, and
SQLite's journal is the way back if the process is killed.
"""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geohfc.core.errors import GeohfcError
from geohfc.core.sqlite import column_types, quoted, reading, table_names
from geohfc.core.transaction import Overwrite
from geohfc.output.geopackage import OUR_STYLE, STYLES, write_layers
from geohfc.output.qgis.styles import layer_styles
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import LAYERS

# The triggers of a spatial index name these, and call them only when a geometry or a fid changes.
_SPATIAL_FUNCTIONS = ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY")
# Few enough for SQLite to hold in memory, so that the file is unchanged after the first step.
_PAGES_A_STEP = 16


@dataclass(frozen=True)
class Origin:
    """Where the rows and the user's columns of one layer are stored.

    Attributes
    ----------
    fids
        By id: the stored row. A piece of a line has the row of the line that it was cut from.
    own_columns
        By stored name: the name that a column is to have.
    """

    fids: Mapping[str, int]
    own_columns: Mapping[str, str]


@dataclass
class Revision:
    """A GeoPackage that is about to be read. Give it the `origins` of the layers to write again.

    Of the other layers, `renames` has the name that each of the user's columns is to have.
    """

    file: Path
    origins: dict[str, Origin] = field(default_factory=dict)
    renames: dict[str, Mapping[str, str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._as_read = self._stamps()

    def drafted(self, design: DesignData, scratch: Path) -> Overwrite:
        """Draft the file in `scratch`, with new layers for those in `origins` and any it lacks."""
        draft = scratch / self.file.name
        with self._as_os_error(), reading(self.file) as stored:
            self._write_draft(design, stored, draft)
        return Overwrite(self.file, draft, partial(self._store, draft))

    def _store(self, draft: Path) -> None:
        def after_step(status: int, left: int, pages: int) -> None:
            # Python would wait for ever on a file that another program has locked.
            if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise sqlite3.OperationalError("another program has locked it")
            # The first step takes SQLite's lock, so no edit can be saved after this test.
            if pages - left == _PAGES_A_STEP and self._stamps() != self._as_read:
                raise GeohfcError(f"{self.file} was saved again meanwhile. Run the update again.")

        with self._as_os_error(), reading(draft) as new, closing(sqlite3.connect(self.file)) as old:
            new.backup(old, pages=_PAGES_A_STEP, progress=after_step)

    @contextmanager
    def _as_os_error(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise OSError(f"{self.file.name}: {error}") from error

    def _stamps(self) -> list[tuple[int, int]]:
        files = (self.file, self.file.with_name(f"{self.file.name}-wal"))
        facts = [file.stat() for file in files if file.is_file()]
        return [(fact.st_size, fact.st_mtime_ns) for fact in facts if fact.st_size]

    def _write_draft(self, design: DesignData, stored: sqlite3.Connection, draft: Path) -> None:
        tables = table_names(stored)
        with closing(sqlite3.connect(draft)) as database, database:
            stored.backup(database)
            database.execute("PRAGMA journal_mode = DELETE")
            if STYLES in tables:
                database.execute(f"DELETE FROM {STYLES} WHERE description = ?", [OUR_STYLE])
        layers: dict[str, tuple[pd.DataFrame, str | None]] = {
            name: (frame, None) for name, frame in design.extra_layers.items() if name not in tables
        }
        for name, layer in LAYERS.items():
            if name in self.origins:
                frame = getattr(design, name)[[*layer.fields, "geometry"]]
                layers[name] = _with_fids(frame, self.origins[name]), layer.geometry
        write_layers(layers, layer_styles(design), draft)
        with closing(sqlite3.connect(draft)) as database, database:
            for function in _SPATIAL_FUNCTIONS:
                database.create_function(function, 1, lambda _: None)
            for name, origin in self.origins.items():
                _copy_own_columns(stored, database, name, origin)
            for name, columns in self.renames.items():
                for old, new in ((old, new) for old, new in columns.items() if old != new):
                    database.execute(
                        f"ALTER TABLE {quoted(name)} RENAME COLUMN {quoted(old)} TO {quoted(new)}"
                    )
            database.execute(
                f"UPDATE {STYLES} SET useAsDefault = 0 WHERE description = ?1 AND f_table_name IN "
                f"(SELECT f_table_name FROM {STYLES} WHERE useAsDefault AND description IS NOT ?1)",
                [OUR_STYLE],
            )


def _with_fids(frame: gpd.GeoDataFrame, origin: Origin) -> gpd.GeoDataFrame:
    """Keep each feature's fid, by which QGIS knows it in a selection or an unsaved edit."""
    if "id" not in frame:
        return frame
    fids = frame["id"].map(origin.fids)
    is_new = fids.isna() | fids.duplicated()
    highest = max(origin.fids.values(), default=0)
    return frame.assign(fid=fids.mask(is_new, highest + is_new.cumsum()).astype("int64"))


def _copy_own_columns(
    stored: sqlite3.Connection, database: sqlite3.Connection, layer: str, origin: Origin
) -> None:
    """Copy the user's columns as they are, with their declared types."""
    if not origin.own_columns:
        return
    types, table = column_types(stored, layer), quoted(layer)
    rows = database.execute(f"SELECT id, fid FROM {table}").fetchall()
    for old, new in origin.own_columns.items():
        values = dict(stored.execute(f"SELECT rowid, {quoted(old)} FROM {table}"))
        database.execute(f"ALTER TABLE {table} ADD COLUMN {quoted(new)} {types[old]}")
        database.executemany(
            f"UPDATE {table} SET {quoted(new)} = ? WHERE fid = ?",
            [(values.get(origin.fids.get(name)), fid) for name, fid in rows],
        )
