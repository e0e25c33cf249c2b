"""A real desk on loopback, for a small town, and calls to its routes."""

import contextlib
import io
import signal
import subprocess
import sys
import time
import zipfile

import requests
import shapely
from shapely.geometry import mapping

from tests.support.osm_town import grid_town

TOWN, BBOX = grid_town()
ODD_STREET = "<img src=x onerror=alert(1)>"
TOWN.street((0, 160), (0, 220), (220, 220), name=ODD_STREET)
TOWN.rectangle(110, 300, 220, 140, landuse="residential")
TOWN.street((220, 220), (220, 300), (0, 300), name="New Close")
AREA = mapping(shapely.box(*BBOX))
COMMAND = [sys.executable, "-m", "geohfc", "serve"]


@contextlib.contextmanager
def serving(*arguments):
    command = [*COMMAND, "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0


def order(url, **fields):
    return requests.post(f"{url}api/designs", json={"area": AREA} | fields)


def outcome(url):
    job = requests.get(f"{url}api/results").json()[-1]
    while job["state"] == "running":
        time.sleep(0.2)
        [job] = requests.get(f"{url}api/results", {"number": job["number"]}).json()
    return job


def designed(url, **fields):
    reply = order(url, **fields)
    assert reply.ok, reply.text
    job = outcome(url)
    assert job["error"] is None, job["error"]
    return job


def upload(url, name, content, **options):
    return requests.post(f"{url}api/area", params={"name": name} | options, data=content)


def keep(url, name, text):
    return requests.post(f"{url}api/files", params={"name": name}, data=text.encode()).json()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()
