"""Finished headends, kept on disk so that an interrupted run resumes.

They are JSON, which holds only data, since an output folder may come from someone else.
"""

import hashlib
import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geohfc import __version__
from geohfc.layout import checkpoints
from geohfc.plant import KINDS, Element
from geohfc.regions.work import Job, Outcome

_SUFFIX = ".headend.json"


def fingerprint(job: Job, time_limit: float | None) -> str:
    """Return a name that only a job with the same inputs has, under the region's `time_limit`."""
    words = (__version__, job.effort.method, job.effort.seed, time_limit, job.is_alone)
    digest = hashlib.sha256((repr(words) + job.catalog.to_toml()).encode())
    for each in fields(job.survey):
        value = getattr(job.survey, each.name)
        columns = value.items() if isinstance(value, pd.DataFrame) else [("", value)]
        for name, column in columns:
            cells = column.tolist() if isinstance(column, pd.Series) else [column]
            digest.update(json.dumps([each.name, name, cells], default=_plain).encode())
    return digest.hexdigest()


def keep(folder: Path, name: str, outcome: Outcome) -> None:
    """Keep an outcome, under a digest of its text that shows up a write cut short."""
    content = {each.name: getattr(outcome, each.name) for each in fields(outcome)}
    content["elements"] = [
        (one.layer, {each.name: getattr(one, each.name) for each in fields(one)})
        for one in outcome.elements
    ]
    text = json.dumps(content, default=_plain, separators=(",", ":"))
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}{_SUFFIX}"
    path.unlink(missing_ok=True)
    path.write_text(f'["{_digest(text)}",\n{text}\n]', "utf-8")


def recall(folder: Path, name: str) -> Outcome | None:
    """Return the outcome kept under a name, or None if there is none that is whole."""
    kinds = {kind.layer: kind for kind in KINDS}
    try:
        head, text, _ = (folder / f"{name}{_SUFFIX}").read_text("utf-8").split("\n")
        if _digest(text) not in head:
            return None
        content = json.loads(text)
        elements: list[Element] = [
            kinds[layer](**values | {"geometry": shapely.from_wkb(values["geometry"])})
            for layer, values in content.pop("elements")
        ]
        return Outcome(elements=elements, **content)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, shapely.errors.ShapelyError):
        return None


def discard_kept(folder: Path) -> None:
    """Remove the kept headends and districts, and `folder` too if it holds nothing else."""
    for path in folder.glob(f"{'[0-9a-f]' * 64}{_SUFFIX}"):
        path.unlink(missing_ok=True)
    checkpoints.discard(folder)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, shapely.Geometry):
        return value.wkb_hex
    return value.item() if isinstance(value, np.generic) else str(value)
