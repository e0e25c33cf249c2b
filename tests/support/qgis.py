"""Real QGIS, in the Python that has its bindings, which is seldom the one running the tests."""

import functools
import json
import os
import shutil
import subprocess
from pathlib import Path

from tests.support.browser import missing


@functools.cache
def _python():
    for program in (os.environ.get("QGIS_PYTHON"), "/usr/bin/python3", "python3"):
        if program and shutil.which(program):
            tried = subprocess.run([program, "-c", "import qgis"], capture_output=True, cwd="/")
            if tried.returncode == 0:
                return program
    return None


def run_in_qgis(script, scratch, *arguments):
    """Run a script in QGIS's Python, and return the JSON that it prints."""
    if _python() is None:
        missing("QGIS")
    profile = {"QGIS_CUSTOM_CONFIG_PATH": str(scratch), "XDG_RUNTIME_DIR": str(scratch)}
    # On standard input, since as a script it would find this module in place of QGIS's own.
    done = subprocess.run(
        [_python(), "-", *map(str, arguments)],
        input=Path(__file__).with_name(script).read_text("utf-8"),
        env=os.environ | profile | {"QT_QPA_PLATFORM": "offscreen"},
        cwd=scratch,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def open_in_qgis(project, scratch):
    """Return what QGIS makes of a project. It draws the opening view to ``scratch/view.png``."""
    return run_in_qgis("qgis_reader.py", scratch, project, scratch / "view.png")
