"""Real processes, killed at every step of writing a small folder and of setting it right."""

import errno
import itertools
import json
import os
import shutil
import signal
import sqlite3
import struct
import sys
import threading
from contextlib import closing
from functools import partial

import pytest

import geohfc
from geohfc.core.errors import InputError
from geohfc.core.paths import WORK_PREFIX
from geohfc.core.transaction import Overwrite, locked, recover
from geohfc.output.destination import replacing, require_room
from geohfc.output.manifest import MANIFEST
from tests.support.editing import design_of
from tests.support.plants import worked_leg

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning"),
]


def is_change(event, given):
    if event == "open":
        return bool(given[2] & (os.O_WRONLY | os.O_RDWR))
    return event in ("os.rename", "os.remove", "os.rmdir", "page")


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def is_killed(run, step=None):
    """Run in a child, which is killed as it is about to make its `step`th change to a file."""
    if not (child := os.fork()):
        steps = itertools.count()
        sys.addaudithook(lambda *event: is_change(*event) and next(steps) == step and die())
        try:
            run()
            os._exit(0)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return bool(code)


def make_database(file, version):
    with closing(sqlite3.connect(file)) as database:
        database.executescript(
            f"""PRAGMA synchronous = OFF; CREATE TABLE gpkg_contents AS
            SELECT '{version}' AS last_change, randomblob(90000)"""
        )


def overwrite(folder, version, scratch):
    def run():
        with closing(sqlite3.connect(draft)) as new, closing(sqlite3.connect(file)) as old:
            old.execute("PRAGMA cache_size = 1")  # so that pages reach the file before the end
            new.backup(old, pages=8, progress=lambda *_: sys.audit("page"))

    file, draft = folder / "d.gpkg", scratch / "d.gpkg"
    make_database(draft, version)
    return Overwrite(file, draft, run)


def write(folder, version, in_place=False):
    revise = partial(overwrite, folder, version) if in_place else None
    with replacing(folder, revise=revise) as fresh:
        (fresh / "sub").mkdir()
        for name in ("bill", "sub/layer", f"only {version}"):
            (fresh / name).write_text(version)
        if not in_place:
            make_database(fresh / "d.gpkg", version)


def contents(folder):
    def read(path):
        if path.suffix != ".gpkg":
            return path.is_dir() or path.name == MANIFEST or path.read_text()
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            return database.execute("SELECT last_change FROM gpkg_contents").fetchall()

    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {name: read(path) for name, path in paths.items() if not name.startswith(WORK_PREFIX)}


@pytest.fixture
def old(tmp_path):
    write(tmp_path / "old", "old")
    (tmp_path / "old" / "bill").write_text("my sums")
    return tmp_path / "old"


def killed_copies(folder, run):
    """Yield a copy of the folder for each step at which `run` can be killed on it."""
    for step in itertools.count():
        copy = shutil.copytree(folder, folder.with_name(f"{folder.name} {step}"))
        if not is_killed(partial(run, copy), step):
            return
        yield copy


def half_moved(old):
    copies = killed_copies(old, partial(write, version="new"))
    return next(copy for copy in copies if (copy / "only new").exists())


@pytest.mark.slow
@pytest.mark.parametrize("in_place", [False, True])
def test_a_run_killed_at_any_step_leaves_the_old_files_or_the_new(old, tmp_path, in_place):
    run = partial(write, version="new", in_place=in_place)
    run(new := shutil.copytree(old, tmp_path / "new"))
    wholes, outcomes, journals = [contents(old), contents(new)], [], 0
    for copy in killed_copies(old, run):
        journals += (copy / "d.gpkg-journal").exists()
        recover(copy)
        outcomes.append(wholes.index(contents(copy)))
        require_room(copy, [])
        assert not list(copy.glob(f"{WORK_PREFIX}*"))
    assert outcomes == sorted(outcomes)
    assert set(outcomes) == {0, 1}
    assert bool(journals) == in_place


@pytest.mark.slow
def test_recovery_may_itself_be_killed_at_any_step(old):
    for copy in killed_copies(half_moved(old), recover):
        recover(copy)
        assert contents(copy) == contents(old)


@pytest.mark.slow
def test_an_edit_made_after_the_kill_is_set_aside(old):
    folder = half_moved(old)
    (folder / "bill").write_text("my later sums")
    os.utime(folder / "bill", (2**31, 2**31))
    recover(folder)
    assert contents(folder).items() > contents(old).items()
    assert [file.read_text() for file in folder.glob("earlier-*/bill")] == ["my later sums"]


def kill_a_writer(file, mode="DELETE"):
    def spoil():
        database = sqlite3.connect(file)
        database.executescript(
            f"""PRAGMA journal_mode = {mode}; CREATE TABLE mine AS SELECT 7; PRAGMA cache_size = 1;
            BEGIN; DELETE FROM gpkg_contents; CREATE TABLE half AS SELECT randomblob(900000)"""
        )
        die()

    assert is_killed(spoil)
    assert len(list(file.parent.glob(f"{file.name}-*")))


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
def test_a_database_is_set_aside_whole_after_its_writer_was_killed(old, mode):
    kill_a_writer(old / "d.gpkg", mode)
    write(old, "new")
    assert not list(old.rglob("d.gpkg-*"))
    found = contents(old)
    assert (found["d.gpkg"], found["earlier-1/d.gpkg"]) == ([("new",)], [("old",)])
    with closing(sqlite3.connect(old / "earlier-1" / "d.gpkg")) as database:
        assert database.execute("SELECT * FROM mine").fetchall() == [(7,)]


def test_a_journal_whose_database_has_gone_is_not_left_beside_the_new_one(old):
    kill_a_writer(old / "d.gpkg")
    (old / "d.gpkg").unlink()
    write(old, "new")
    assert list(old.rglob("d.gpkg-*")) == [old / "earlier-1" / "d.gpkg-journal"]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["check", "load", "update", "upgrade"])
def test_every_command_rolls_back_a_journal(command, tmp_path):
    design_of(worked_leg().plant(), geohfc.load_catalog({"streets": "none"})).save(tmp_path)
    before = set(tmp_path.iterdir())
    kill_a_writer(tmp_path / "design.gpkg")
    getattr(geohfc, command)(tmp_path)
    assert set(tmp_path.iterdir()) == before
    assert geohfc.check(tmp_path) == []


def test_a_second_run_is_told_of_the_first_and_a_reader_leaves_it_alone(old):
    begun, told = threading.Event(), threading.Event()

    def first():
        with replacing(old) as fresh:
            (fresh / "bill").write_text("first")
            begun.set()
            told.wait(30)

    (thread := threading.Thread(target=first)).start()
    begun.wait(30)
    try:
        recover(old)
        with pytest.raises(InputError, match="Another geohfc is running"):
            geohfc.update(old)
    finally:
        told.set()
        thread.join()
    assert contents(old)["bill"] == "first"
    assert not list(old.glob(".geohfc-writing*"))


def test_with_no_locks_a_folder_is_written_and_a_reader_spares_the_drafts(old, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    with replacing(old) as fresh:
        (fresh / "bill").write_text("first")
        recover(old)
    assert contents(old)["bill"] == "first"


def test_a_read_only_database_is_refused_only_if_it_needs_rolling_back(old, monkeypatch):
    def read_only(file, connect=sqlite3.connect, **how):
        return connect(f"file:{file}?mode=ro", uri=True, **how)

    def recover_read_only():
        with monkeypatch.context() as patch:
            patch.setattr(sqlite3, "connect", read_only)
            recover(old)

    (old / "d.gpkg-journal").touch()
    recover_read_only()
    kill_a_writer(old / "d.gpkg")
    with pytest.raises(InputError, match="Delete nothing"):
        recover_read_only()


def test_a_log_has_no_say_outside_its_folder(old, tmp_path):
    (tmp_path / "precious").write_text("mine")
    (work := old / ".geohfc-writing-0").mkdir()
    moves = [[f"{work.name}/taken", "../precious"], ["bill", "other"]]
    (work / "moves.json").write_text(json.dumps({"moves": moves}))
    with locked(old):
        assert (tmp_path / "precious").read_text() == "mine"


def test_a_journal_that_names_another_file_is_not_played(old, tmp_path):
    (precious := tmp_path / "precious").write_text("mine")
    kill_a_writer(old / "d.gpkg")
    name, magic = bytes(precious), bytes.fromhex("d9d505f920a163d7")
    with (old / "d.gpkg-journal").open("ab") as journal:
        journal.write(name + struct.pack(">II", len(name), sum(name)) + magic)
    recover(old)
    assert precious.read_text() == "mine"
