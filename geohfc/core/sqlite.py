"""Looking into a GeoPackage as the SQLite file that it is."""

import sqlite3
from contextlib import AbstractContextManager, closing
from pathlib import Path


def reading(file: Path) -> AbstractContextManager[sqlite3.Connection]:
    """Return a connection that changes nothing, and that closes at the end of its block."""
    # An empty authority keeps a Windows share, //server/folder, from being taken for a host.
    address = file.absolute().as_uri().removeprefix("file://")
    address = address if address.startswith("/") else f"//{address}"
    return closing(sqlite3.connect(f"file://{address}?mode=ro", uri=True))


def quoted(name: str) -> str:
    """Return the name of a table or a column as SQL takes it, whatever it holds."""
    return '"' + name.replace('"', '""') + '"'


def table_names(database: sqlite3.Connection) -> set[str]:
    """Return the names of the tables and views."""
    listed = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    return {name for (name,) in listed}


def column_types(database: sqlite3.Connection, table: str) -> dict[str, str]:
    """Return the declared type of each column."""
    return dict(database.execute("SELECT name, type FROM pragma_table_info(?)", [table]))
