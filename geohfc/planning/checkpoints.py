"""Finished districts, kept on disk so that an interrupted run resumes."""

import contextlib
import json
from dataclasses import asdict, astuple
from pathlib import Path

from geohfc.planning.layout import Layout, PlacedOnu
from geohfc.planning.road_costs import ModelPrices
from geohfc.planning.tasks import Outcome

_SUFFIX = ".district.json"


def recall(folder: Path, fingerprint: str) -> Outcome | None:
    """Return the result kept for a task, or None if there is none that can be read."""
    try:
        kept = json.loads((folder / f"{fingerprint}{_SUFFIX}").read_text("utf-8"))
        onus = (PlacedOnu(onu["node"], tuple(map(tuple, onu["legs"]))) for onu in kept["onus"])
        layout = Layout(tuple(onus), tuple(kept["backbone"]))
        return Outcome(layout, float(kept["cost"]), ModelPrices(*map(float, kept["prices"])))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def keep(folder: Path, fingerprint: str, outcome: Outcome) -> None:
    """Keep a task's result. A write cut short is not valid JSON, so it is never recalled."""
    folder.mkdir(parents=True, exist_ok=True)
    layout, cost, prices = outcome
    text = json.dumps(asdict(layout) | {"cost": cost, "prices": astuple(prices)})
    (folder / f"{fingerprint}{_SUFFIX}").write_text(text, "utf-8")


def discard(folder: Path) -> None:
    """Remove the kept results, and `folder` too if it holds nothing else."""
    for path in folder.glob(f"{'[0-9a-f]' * 64}{_SUFFIX}"):
        path.unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        folder.rmdir()
