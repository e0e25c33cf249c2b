"""Compiled kernels follow the source that is installed, wherever they have to be kept."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from geohfc.core import kernels

INNER = """
from geohfc.core.kernels import inner_kernel

@inner_kernel
def inner():
    return {}
"""
OUTER = """
from geohfc.inner import inner
from geohfc.core.kernels import kernel

@kernel
def outer():
    return inner()

print(outer(), "cached" if outer.dispatcher().stats.cache_hits else "compiled")
"""


@pytest.fixture
def package(tmp_path):
    """A package of two kernels in two files, beside a copy of geohfc's decorators."""
    root = tmp_path / "geohfc"
    shutil.copytree(
        Path(kernels.__file__).parent, root / "core", ignore=shutil.ignore_patterns("__pycache__")
    )
    (root / "__init__.py").touch()
    (root / "inner.py").write_text(INNER.format(1))
    (root / "outer.py").write_text(OUTER)
    return root


def run(package, **settings):
    home = str(package.parent / "home")
    settings |= {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
    settings.setdefault("NUMBA_BOUNDSCHECK", "0")
    command = [sys.executable, "-B", "-m", "geohfc.outer"]
    done = subprocess.check_output(command, cwd=package.parent, env=os.environ | settings)
    return done.decode().strip()


def forbid(folder):
    # A file in the folder's place stops root too, which permissions do not.
    folder.touch()


def test_an_upgrade_of_an_inner_kernel_alone_takes_effect(package):
    assert run(package) == "1 compiled"
    assert list(package.rglob("*.nbi"))
    (package / "inner.py").write_text(INNER.format(2))
    assert run(package) == "2 compiled"


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows takes no cache folder from the environment")
def test_a_read_only_install_keeps_its_kernels_in_the_users_cache(package):
    forbid(package / "__pycache__")
    assert [run(package), run(package)] == ["1 compiled", "1 cached"]
    assert list((package.parent / "home").rglob("*.nbi"))


@pytest.mark.slow
def test_with_nowhere_to_keep_them_kernels_still_run(package):
    forbid(package / "__pycache__")
    forbid(package.parent / "home")
    assert run(package) == "1 compiled"


READING = """
import warnings
from typing import NamedTuple
import numpy as np
from geohfc.core.kernels import by_reference, inner_kernel, kernel

class Row(NamedTuple):
    values: np.ndarray

@inner_kernel
def third(row, times=2):
    return times * row.values[2]

@kernel
def outer(row: Row):
    return third(by_reference(row))

with warnings.catch_warnings(record=True) as warned:
    try:
        print(outer(Row(np.arange(3)[:{}])), *(one.category.__name__ for one in warned))
    except IndexError:
        print("out of bounds")
"""


@pytest.mark.slow
def test_bounds_checks_reach_inner_kernels_whatever_is_cached(package):
    (package / "outer.py").write_text(READING.format(2))
    assert [run(package), run(package, NUMBA_BOUNDSCHECK="1")] == ["4", "out of bounds"]


@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("references", "numba.core.imputils", "numba.core.moved"),
        ("fragments", "compiler.compile_extra", "compiler.renamed"),
    ],
)
def test_where_an_internal_of_numba_has_changed_plain_njit_serves(package, module, old, new):
    file = package / "core" / f"{module}.py"
    file.write_text(file.read_text().replace(old, new))
    (package / "outer.py").write_text(READING.format(3))
    assert run(package) == "4 RuntimeWarning"


def test_the_internals_work_with_this_numba():
    assert kernels._internals_work()


class Inner(NamedTuple):
    values: np.ndarray


class Outer(NamedTuple):
    offset: int
    inner: Inner


@kernels.inner_kernel
def add(outer, index, times=1):
    outer.inner.values[index] += times * outer.offset


def test_a_reference_reaches_the_callers_arrays_through_defaults_and_keywords():
    @numba.njit
    def add_twice(outer):
        add(kernels.by_reference(outer), 0)
        add(kernels.by_reference(outer), times=3, index=1)

    outer = Outer(2, Inner(np.zeros(2)))
    add_twice(outer)
    assert outer.inner.values.tolist() == [2, 6]
