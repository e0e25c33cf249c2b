"""Looking into a GeoPackage as the SQLite file that it is."""

import os
import sqlite3
from contextlib import AbstractContextManager, closing
from pathlib import Path

JOURNALS = ("-journal", "-wal", "-shm")
"""The endings of the files that SQLite keeps beside a database, and applies to any of its name."""

_JOURNAL_MAGIC = bytes.fromhex("d9d505f920a163d7")


def reading(file: Path) -> AbstractContextManager[sqlite3.Connection]:
    """Return a connection that changes nothing, and that closes at the end of its block."""
    # An empty authority keeps a Windows share, //server/folder, from being taken for a host.
    address = file.absolute().as_uri().removeprefix("file://")
    address = address if address.startswith("/") else f"//{address}"
    return closing(sqlite3.connect(f"file://{address}?mode=ro", uri=True))


def journals(file: Path) -> list[Path]:
    """Return those of a database's `JOURNALS` that exist."""
    return [path for end in JOURNALS if (path := file.with_name(file.name + end)).is_file()]


def settle(file: Path) -> bool:
    """Have SQLite roll back or take in the journals that a killed program left with a database.

    Return whether a live one has it open for writing. A damaged file stays as it is.
    """
    if not (journals(file) and file.is_file() and file.stat().st_size) or _names_another(file):
        return False
    try:
        with closing(sqlite3.connect(file, timeout=1, isolation_level=None)) as database:
            # Reading rolls a journal back. Only writing removes one that was scarcely begun.
            (version,) = database.execute("PRAGMA user_version").fetchone()
            database.executescript(f"BEGIN IMMEDIATE; PRAGMA user_version = {version}; ROLLBACK")
    except sqlite3.OperationalError as error:
        # Had there been anything to roll back, it would be SQLITE_READONLY_ROLLBACK.
        if error.sqlite_errorname in ("SQLITE_READONLY", "SQLITE_READONLY_DIRECTORY"):
            return False
        if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise OSError(f"{file.name}: {error}") from error
        return True
    except sqlite3.DatabaseError:
        return False
    return file.with_name(f"{file.name}-wal").exists()


def _names_another(file: Path) -> bool:
    """Tell whether a journal ends with the name of another file, which SQLite would delete."""
    journal = file.with_name(f"{file.name}-journal")
    if not journal.is_file() or journal.stat().st_size <= len(_JOURNAL_MAGIC):
        return False
    with journal.open("rb") as stream:
        stream.seek(-len(_JOURNAL_MAGIC), os.SEEK_END)
        return stream.read() == _JOURNAL_MAGIC


def change_times(file: Path) -> set[str]:
    """Return when each layer of a GeoPackage was last written, or nothing if it is damaged."""
    try:
        with reading(file) as database:
            return {time for (time,) in database.execute("SELECT last_change FROM gpkg_contents")}
    except sqlite3.Error as error:
        if error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise OSError(f"{file.name}: another program has locked it") from error
        return set()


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
