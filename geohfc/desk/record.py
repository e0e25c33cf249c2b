"""What a folder holds of its making at a desk, so that it is whole wherever it goes."""

import contextlib
import uuid
from pathlib import Path
from typing import Any, Literal

import tomli_w
from pydantic import BaseModel, Field, ValidationError

from geohfc.desk.order import Order
from geohfc.desk.uploads import STORED_NAME, Uploads, link_or_copy

RECORD_FILES = _RECORD, _ORDER_OF_0_2 = "desk.json", "desk-order.json"
INPUTS, MAPPING = "inputs", "mapping.toml"
JobKind = Literal["design", "import", "upgrade", "revise", "appraise", "quote", "compare"]


def new_id() -> str:
    """Return an id that no other folder has, at any desk."""
    return uuid.uuid4().hex


class Record(BaseModel):
    """All that the page knows of a folder, beside the folder's own files.

    Attributes
    ----------
    basis
        The id of the design that it was made from, or is compared with.
    order
        For a new build, what designs it again. Its files are in the folder's `INPUTS`.
    is_opened
        Whether it came in a zip, perhaps from a desk with another catalogue and other designs.
    inputs, settings
        What the planner gave, in words, and as ``KEY=VALUE`` texts.
    assumed
        Warnings of figures that the catalogue left out, which a saved catalogue states.
    changes
        For a revision or a comparison, the rows that sum up its difference.
    mapping
        For an import, the layers, fields and parts that were chosen.
    """

    id: str = Field(default_factory=new_id)
    job: JobKind = "design"
    basis: str | None = None
    order: Order | None = None
    is_opened: bool = False
    inputs: list[str] = []
    settings: list[str] = []
    assumed: list[str] = []
    budgets: list[float] = []
    changes: list[tuple[str, str]] = []
    mapping: dict[str, Any] | None = None

    @property
    def whole_order(self) -> Order | None:
        """Its order, if that was given at this desk and takes no catalogue from a design."""
        is_own = self.order and self.order.catalog_of is None and not self.is_opened
        return self.order if is_own and self.job == "design" else None


def write_record(record: Record, folder: Path, uploads: Uploads) -> None:
    """Keep a record in its folder, with the files of its order."""
    for _, file in record.order.every_file() if record.order else ():
        if (stored := uploads.find(file.id)) and not (folder / INPUTS / stored.name).exists():
            (folder / INPUTS).mkdir(exist_ok=True)
            link_or_copy(stored, folder / INPUTS / stored.name)
    if record.mapping:
        with contextlib.suppress(TypeError):  # TOML has no null, which only a zip could bring.
            (folder / MAPPING).write_text(tomli_w.dumps(record.mapping), "utf-8")
    (folder / _RECORD).write_text(record.model_dump_json(), "utf-8")


def read_record(folder: Path) -> Record:
    """Return a folder's record. One that no desk has made is known by its name."""
    try:
        if (folder / _RECORD).is_file():
            return Record.model_validate_json((folder / _RECORD).read_bytes())
        order = Order.model_validate_json((folder / _ORDER_OF_0_2).read_bytes())
    except (OSError, ValidationError):
        return Record(id=folder.name)
    basis = f"design-{order.based_on}" if order.based_on else None
    return Record(
        id=folder.name, basis=basis, order=order, inputs=order.in_words(), settings=order.settings
    )


def restore_inputs(folder: Path, uploads: Uploads) -> None:
    """Give the desk any of a folder's own files that it lacks."""
    for file in (folder / INPUTS).glob("*"):
        if (named := STORED_NAME.fullmatch(file.name)) and not uploads.find(named[1]):
            uploads.keep(file, named[2])
