import pytest

from tests.support.drawings import upgraded_street


@pytest.fixture
def street():
    return upgraded_street()
