import pytest

NOBODY_LISTENS = "http://127.0.0.1:9"


@pytest.fixture(scope="session", autouse=True)
def no_live_services(tmp_path_factory):
    """Keep every test, and every process that one starts, off live hosts and the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOHFC_OVERPASS_URL", NOBODY_LISTENS)
        patch.setenv("GEOHFC_NOMINATIM_URL", NOBODY_LISTENS)
        patch.setenv("GEOHFC_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield
