import gc

import pytest

import geohfc

NOBODY_LISTENS = "http://127.0.0.1:9"

# At the usual 700, Python searches all the libraries for garbage again and again.
gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def no_live_services(tmp_path_factory):
    """Keep every test, and every process that one starts, off live hosts and the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOHFC_OVERPASS_URL", NOBODY_LISTENS)
        patch.setenv("GEOHFC_NOMINATIM_URL", NOBODY_LISTENS)
        patch.setenv("GEOHFC_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def kotka(no_live_services):
    """The default design of the Kotka sample. Tests must not change it."""
    return geohfc.design(sample="kotka")


@pytest.fixture(scope="session")
def kotka_folder(kotka, tmp_path_factory):
    """That design, saved. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("designs") / "kotka"
    kotka.save(folder)
    return folder
