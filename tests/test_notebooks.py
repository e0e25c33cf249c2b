from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_small_and_runs_offline_to_the_pictures_it_was_saved_with(path, tmp_path):
    saved, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    NotebookClient(fresh, timeout=None, resources={"metadata": {"path": tmp_path}}).execute()
    assert pictures(fresh) == pictures(saved) > 0
    assert not [output for output in outputs(saved) if output.get("name") == "stderr"]
    assert path.stat().st_size < 400_000
