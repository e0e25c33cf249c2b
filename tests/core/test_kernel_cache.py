"""A kernel's name in the cache changes with what it uses, and with nothing else."""

import os
import sys
from types import ModuleType

import pytest

from geohfc.core import kernel_cache

PARTS = """
from typing import NamedTuple
import numpy as np
from geohfc.core.kernels import inner_kernel, kernel

HELP = "Some words"
STEP, FAR = 2, 9.0
TABLE = np.array([1, 2])
RECORD = np.dtype([("near", "f8"), ("far", "f8")])

class Ends(NamedTuple):
    first: int
    last: int

class Span(NamedTuple):
    ends: Ends

@inner_kernel
def inner(value, times=3):
    '''Say why.'''
    return value * times + STEP + TABLE[0]  # a remark

@kernel
def unrelated():
    return 77
"""
OUTER = """
import geohfc_parts as parts
from geohfc_parts import RECORD, Span, inner, np

def outer(span: Span):
    return inner(span.ends.first) + len(np.zeros(1, RECORD)) + parts.FAR
"""


def digest_of(source, monkeypatch):
    parts, outer = ModuleType("geohfc.parts"), ModuleType("geohfc.outer")
    monkeypatch.setitem(sys.modules, "geohfc_parts", parts)
    exec(source, vars(parts))
    exec(OUTER, vars(outer))
    return kernel_cache.digest(outer.outer)


@pytest.mark.parametrize(
    ("old", "new", "compiles"),
    [
        ("Some words", "Other words", False),
        ("Say why", "Say more", False),
        ("# a remark", "", False),
        ("@inner_kernel", "\n\n@inner_kernel", False),
        ("77", "78", False),
        ("value * times", "value - times", True),
        ("times=3", "times=4", True),
        ("= 2,", "= 2.0,", True),
        ("9.0", "8.0", True),
        ("[1, 2]", "[3, 2]", True),
        ('"near", "f8"', '"near", "f4"', True),
        ("first: int\n    last: int", "last: int\n    first: int", True),
    ],
)
def test_only_a_change_that_reaches_a_kernel_compiles_it(old, new, compiles, monkeypatch):
    assert old in PARTS
    before, after = digest_of(PARTS, monkeypatch), digest_of(PARTS.replace(old, new), monkeypatch)
    assert (before != after) == compiles


def test_only_old_versions_of_the_same_kernel_are_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: tmp_path)
    locator = kernel_cache.Locator(digest_of, "some.py")
    kept = {f"some.digest_of-{locator.get_disambiguator()}.nbi", "some.other-0.nbi"}
    for name in (*kept, "some.digest_of-0.nbi"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (0, 0))
    (recent := tmp_path / "some.digest_of-1.nbi").touch()
    locator.ensure_cache_path()
    assert {file.name for file in tmp_path.iterdir()} == {*kept, recent.name}


def test_a_folder_whose_files_would_have_too_long_a_path_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_LONGEST_FOLDER", len(str(tmp_path)) + 30)
    monkeypatch.setattr(kernel_cache, "_HERE", tmp_path / "geohfc" / "core" / ("deep" * 9) / "core")
    monkeypatch.setattr(kernel_cache.numba.config, "CACHE_DIR", str(tmp_path / ("long" * 9)))
    monkeypatch.setattr(kernel_cache.platformdirs, "user_cache_path", lambda _: tmp_path / "user")
    assert kernel_cache.cache_folder.__wrapped__() == tmp_path / "user" / "geohfc-kernels"
