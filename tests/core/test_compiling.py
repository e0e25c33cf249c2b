"""A first run's helper compiles for it, and never outlives it."""

import contextlib
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from geohfc.core import compiling, kernel_cache

WARM_UP = """
import os, pathlib, time

def warm_up():
    with pathlib.Path(__file__).with_name("log").open("a") as log:
        print(os.getpid(), file=log, flush=True)
        time.sleep(float(os.environ.get("WARM_UP_SECONDS", 0)))
        print("done", file=log)
"""
SCRIPT = """
import sys, warming
from geohfc.core import compiling

compiling.cores = lambda: 2
with compiling.compiling_aside(warming.warm_up):
    sys.stdin.read()
"""


@pytest.fixture
def warm_up(tmp_path, monkeypatch):
    """A stand-in for slow kernels, which logs the process that runs it."""
    (tmp_path / "warming.py").write_text(WARM_UP)
    (tmp_path / "cache").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(compiling, "cores", lambda: 2)
    yield __import__("warming").warm_up
    del sys.modules["warming"]


def first_logged(folder):
    deadline = time.monotonic() + 60
    while not ((log := folder / "log").exists() and log.read_text()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return psutil.Process(int(log.read_text().split()[0]))


def helpers():
    return [one for one in psutil.Process().children() if "warming" in one.cmdline()]


def test_one_helper_works_and_ends_with_an_interrupted_run(warm_up, tmp_path, monkeypatch):
    monkeypatch.setenv("WARM_UP_SECONDS", "100")
    with (  # noqa: PT012
        pytest.raises(KeyboardInterrupt),
        compiling.compiling_aside(warm_up),
        compiling.compiling_aside(warm_up),
    ):
        helper = first_logged(tmp_path)
        assert helpers() == [helper]
        raise KeyboardInterrupt
    assert not helper.is_running()


def test_runs_at_once_compile_in_turn(warm_up, tmp_path, monkeypatch):
    monkeypatch.setenv("WARM_UP_SECONDS", "0.1")
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(compiling.compile_once, [warm_up] * 2))
    assert (tmp_path / "log").read_text().split() == [str(os.getpid()), "done"] * 2


def test_a_later_run_starts_no_helper(warm_up):
    compiling.compile_once(warm_up)
    with compiling.compiling_aside(warm_up):
        assert not helpers()


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (kernel_cache, "cache_folder", lambda: None),
        (sys, "executable", "/no/such/python"),
        (sys, "executable", "/usr/bin/qgis"),
        (compiling, "cores", lambda: 1),
    ],
)
def test_with_no_helper_the_run_compiles(warm_up, tmp_path, monkeypatch, owner, name, value):
    monkeypatch.setattr(owner, name, value)
    with compiling.compiling_aside(warm_up):
        assert not helpers()
        compiling.compile_once(warm_up)
    assert first_logged(tmp_path).pid == os.getpid()


@pytest.mark.slow
@pytest.mark.usefixtures("warm_up")
def test_the_helper_of_a_killed_script_ends_too(tmp_path):
    (tmp_path / "unguarded.py").write_text(SCRIPT)
    settings = {"WARM_UP_SECONDS": "100", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, tmp_path / "unguarded.py"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=os.environ | settings) as script:
        helper = first_logged(tmp_path)
        script.kill()
    with contextlib.suppress(psutil.NoSuchProcess):
        deadline = time.monotonic() + 30
        while helper.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)
