import shutil

import pytest

from tests.support.editing import Edits, design_of
from tests.support.plants import worked_leg


@pytest.fixture(scope="session")
def street():
    """onu-1 at 0 m, tap-1 at 100, amp-1 at 350 and tap-2 at 550, with a home 30 m from each tap."""
    return design_of(worked_leg().plant())


@pytest.fixture
def edits(street):
    return Edits(street)


@pytest.fixture(scope="session")
def street_folder(street, tmp_path_factory):
    folder = tmp_path_factory.mktemp("designs") / "street"
    street.save(folder, workbook=True)
    return folder


@pytest.fixture
def folder(street_folder, tmp_path):
    return shutil.copytree(street_folder, tmp_path / "design")
