import pytest
import shapely
from shapely.geometry import mapping

from geohfc.core.errors import InputError, ServiceError
from geohfc.core.progress import Reporter
from geohfc.sources.services import nominatim
from tests.support.gathering import survey_of
from tests.support.osm_server import Reply, osm_server
from tests.support.osm_town import grid_town

TOWN, BBOX = grid_town(rows=1, houses=2)
OUTLINE = {
    "display_name": "Elm, Shire",
    "class": "boundary",
    "geojson": mapping(shapely.box(*BBOX)),
}
POINT = {"display_name": "Elm", "class": "place", "geojson": mapping(shapely.Point(10, 50))}


@pytest.fixture(autouse=True)
def pauses(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOHFC_CACHE_DIR", str(tmp_path / "cache"))
    pauses = []
    monkeypatch.setattr(nominatim, "sleep", pauses.append)
    return pauses


def test_a_place_is_looked_up_once_and_its_outline_used(tmp_path):
    osm, report = TOWN.write(tmp_path / "town.osm"), Reporter()
    with osm_server(places=[POINT, OUTLINE]) as server:
        for _ in range(2):
            survey = survey_of(report, place="Elm & Ash", osm=osm, nominatim_url=server.url)
    (request,) = server.requests
    assert request.params["q"] == survey.name == "Elm & Ash"
    assert request.headers["User-Agent"].startswith("geohfc/")
    assert len(survey.premises) == 4
    assert "Elm, Shire" in report.notes[0]
    assert nominatim.POLICY_URL in report.notes[0]


@pytest.mark.parametrize(
    ("reply", "error", "words"),
    [
        (Reply(body=[]), InputError, "knows no 'Elm'"),
        (Reply(body=[POINT]), InputError, "no polygon for 'Elm'"),
        (Reply(body=[POINT, OUTLINE | {"class": "shop"}]), InputError, "no polygon"),
        (Reply(403, "Access blocked"), ServiceError, "Access blocked.*--bbox"),
        (Reply(body={}), ServiceError, "no list of places"),
    ],
)
def test_a_place_that_gives_no_area_says_why(reply, error, words):
    with osm_server() as server:
        server.script = [reply]
        with pytest.raises(error, match=words):
            survey_of(place="Elm", nominatim_url=server.url)


def test_requests_are_a_second_apart(pauses, monkeypatch):
    monkeypatch.setattr(nominatim, "monotonic", lambda: 1e12)
    monkeypatch.setattr(nominatim, "_PACE", nominatim._Pace())
    with osm_server(places=[OUTLINE]) as server:
        for name in ("Elm", "Ash"):
            nominatim.find_place(name, server.url, refresh=False, report=Reporter())
    assert pauses == [0, 1]
