"""Uploaded files. A request knows one by its digest, and never gives a path."""

import hashlib
import os
import re
import shutil
import zipfile
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path

from geohfc.core.errors import InputError
from geohfc.core.paths import draft_folder
from geohfc.desk.guard import MOST_UNPACKED_BYTES
from geohfc.desk.wording import for_the_page

_PARTS = (".shp", ".shx", ".prj", ".tab", ".mif", ".mid")
_ID = "[0-9a-f]{16}"
_LONGEST_NAME = 50
STORED_NAME = re.compile(rf"({_ID})-([\w .()-]{{0,{_LONGEST_NAME - 1}}}[\w()-])")


@dataclass(frozen=True)
class Uploads:
    """A folder of files, each named by its id and then by the harmless part of its own name."""

    folder: Path

    def keep(self, file: Path, name: str) -> str:
        """Store a file that will not change, and return its id."""
        if name.lower().endswith(_PARTS):
            raise InputError(f"{name} is one of a set of files. Zip them, and upload the zip.")
        check_expansion(file, name)
        plain = re.sub(r"[^\w .()-]", "_", re.split(r"[/\\]", name)[-1])
        plain = plain[-_LONGEST_NAME:].strip(" .") or "upload"
        with file.open("rb") as content:
            digest = hashlib.file_digest(content, lambda: hashlib.sha256(f"{plain}/".encode()))
        key = digest.hexdigest()[:16]
        self.folder.mkdir(exist_ok=True)
        with draft_folder(self.folder) as draft:
            link_or_copy(file, draft / "file")
            (draft / "file").replace(self.folder / f"{key}-{plain}")
        return key

    def find(self, key: str) -> Path | None:
        """Return a stored file, if there is one."""
        return next(self.folder.glob(f"{key}-*"), None) if re.fullmatch(_ID, key) else None

    def path(self, key: str, layer: str = "") -> Path:
        """Return a stored file, or a layer of it, as the readers take it."""
        if (file := self.find(key)) is None:
            raise InputError("The desk does not have one of these files. Upload it again.")
        if set(layer) & set("/\\\0") or len(layer.encode()) > 200:
            raise InputError(f"{file} has no layer {layer!r}. Give a layer's name alone.")
        return file.with_name(f"{file.name}#{layer}") if layer else file

    def own_name(self, text: str) -> str:
        """Call the files in a text as the planner does."""
        return re.sub(rf"(?:{re.escape(f'{self.folder}{os.sep}')}|\b){_ID}-", "", text)

    def reword(self, text: str) -> str:
        """Call the files and the controls in a message as the page does."""
        return for_the_page(self.own_name(text))


async def receive(pieces: AsyncIterator[bytes], file: Path) -> None:
    """Write a request's body as it arrives, so that its size costs no memory."""
    with file.open("wb") as written:
        async for piece in pieces:
            written.write(piece)


def link_or_copy(file: Path, other: Path) -> None:
    """Give a file a second name, which takes no more room where the disk allows that."""
    try:
        os.link(file, other)
    except OSError:
        shutil.copyfile(file, other)


def check_expansion(file: Path, name: str) -> None:
    """Refuse a zip that would fill the disk. `zipfile` never reads past a member's stated size."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return
    if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MOST_UNPACKED_BYTES / 1e9:g} GB, which is the limit. "
            "Cut it down to the town."
        )
