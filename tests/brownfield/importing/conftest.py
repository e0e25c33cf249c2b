import pytest

from tests.support.exports import Export


@pytest.fixture
def export(tmp_path):
    return Export(tmp_path)


@pytest.fixture(scope="session")
def sound(tmp_path_factory):
    """The import of the export as it starts."""
    return Export(tmp_path_factory.mktemp("sound")).imported()
