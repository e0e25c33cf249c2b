import json
from pathlib import Path

import pytest

from geohfc.core.errors import InputError
from geohfc.output.destination import MANIFEST, replacing, require_room

FIRST = {"a.txt": "a1", "sub/b.txt": "b1", "stale.txt": "s1"}
SECOND = {"a.txt": "a2", "sub/b.txt": "b2", "new.txt": "n2"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def publish(folder, files):
    with replacing(folder) as fresh:
        put(fresh, files)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_our_files_are_replaced_or_removed_and_all_others_stay(tmp_path):
    theirs = {"notes.txt": "n", "sub/mine.txt": "m", ".districts/kept.json": "k"}
    publish(tmp_path, FIRST)
    put(tmp_path, theirs)
    publish(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | theirs


def test_a_leftover_that_the_user_edited_stays(tmp_path):
    publish(tmp_path, FIRST)
    put(tmp_path, {"stale.txt": "edited"})
    publish(tmp_path, SECOND)
    publish(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | {"stale.txt": "edited"}


@pytest.mark.parametrize("theirs", ["new.txt", "new.txt/inside.txt"])
def test_what_the_user_put_in_the_way_is_named_and_nothing_changes(tmp_path, theirs):
    publish(tmp_path, FIRST)
    put(tmp_path, {theirs: "mine"})
    with pytest.raises(InputError, match=r"holds new\.txt, which geohfc has no record"):
        publish(tmp_path, SECOND)
    assert contents(tmp_path) == FIRST | {theirs: "mine"}


@pytest.mark.parametrize("folder", ["sub", "sub/deeper", "."])
def test_a_file_where_a_folder_should_be_is_named(tmp_path, folder):
    put(tmp_path, {"sub": "mine"})
    with pytest.raises(InputError, match="sub is not a folder"):
        require_room(tmp_path / folder, FIRST)


def test_a_name_that_the_system_cannot_take_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="Cannot write to"):
        require_room(tmp_path / ("x" * 5000), FIRST)


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), replacing(tmp_path / "out") as fresh:
        put(fresh, {"a.txt": str(1 / 0)})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("move", "is_after"), [divmod(step, 2) for step in range(15)])
def test_ctrl_c_before_the_last_move_leaves_the_earlier_files(
    tmp_path, monkeypatch, move, is_after
):
    publish(tmp_path, FIRST)
    manifest = (tmp_path / MANIFEST).read_text()
    replace, moves = Path.replace, iter(range(100))

    def interrupted(source, target):
        is_due = next(moves) == move
        if is_after or not is_due:
            replace(source, target)
        if is_due:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, SECOND)
    assert contents(tmp_path) == FIRST
    assert (tmp_path / MANIFEST).read_text() == manifest


def test_a_manifest_has_no_say_outside_its_folder(tmp_path):
    out = tmp_path / "out"
    publish(out, FIRST)
    put(tmp_path, {"precious.txt": FIRST["a.txt"]})
    (out / "link").symlink_to(tmp_path)
    manifest = json.loads((out / MANIFEST).read_text())
    for name in ("../precious.txt", str(tmp_path / "precious.txt"), "link/precious.txt"):
        manifest[name] = manifest["a.txt"]
    (out / MANIFEST).write_text(json.dumps(manifest))
    publish(out, SECOND)
    assert (tmp_path / "precious.txt").read_text() == FIRST["a.txt"]


def test_a_subfolder_linked_elsewhere_is_not_written_through(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "sub").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="sub is a link"):
        publish(tmp_path / "out", FIRST)
    assert not contents(tmp_path / "elsewhere")


@pytest.mark.parametrize("damage", ["", "[1]", '{"a.txt"'])
def test_with_a_damaged_manifest_nothing_counts_as_ours(tmp_path, damage):
    publish(tmp_path, FIRST)
    (tmp_path / MANIFEST).write_text(damage)
    with pytest.raises(InputError, match="no record"):
        publish(tmp_path, SECOND)


def test_edited_files_are_set_aside_with_the_rest_and_the_user_is_told_where(tmp_path, caplog):
    publish(tmp_path, FIRST)
    put(tmp_path, {"sub/b.txt": "edited"})
    publish(tmp_path, SECOND)
    assert contents(tmp_path / "earlier-1") == FIRST | {"sub/b.txt": "edited"}
    assert caplog.messages == [
        f"You had edited sub/b.txt. The earlier files are kept in {tmp_path / 'earlier-1'}."
    ]
    publish(tmp_path, SECOND)
    assert not (tmp_path / "earlier-2").exists()
    put(tmp_path, {"a.txt": "edited again"})
    publish(tmp_path, SECOND)
    assert contents(tmp_path / "earlier-1")["sub/b.txt"] == "edited"
    assert contents(tmp_path / "earlier-2")["a.txt"] == "edited again"


def test_files_are_drafted_in_a_folder_as_open_as_any_other(tmp_path):
    (tmp_path / "usual").mkdir()
    with replacing(tmp_path) as fresh:
        assert fresh.parent.stat().st_mode == (tmp_path / "usual").stat().st_mode
