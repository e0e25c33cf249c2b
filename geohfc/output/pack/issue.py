"""What a pack is for, and what its title block says. Loads no library."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from geohfc.core.errors import InputError

APPROVALS = ("designed", "checked", "approved")
TITLE_FIELDS = ("job", "date", "revision", *APPROVALS)


class Table(NamedTuple):
    """Rows of plain text under a heading. A column's name may hold line breaks.

    The crew's edition leaves out the columns that are `priced`, and the `priced_rows`. A table
    that `is_wide` takes the whole width of its pages.
    """

    heading: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | None]]
    note: str = ""
    priced: Collection[str] = ()
    priced_rows: Collection[int] = ()
    is_wide: bool = False


@dataclass(frozen=True, kw_only=True)
class Issue:
    """How a pack differs from the one that a design folder holds.

    Attributes
    ----------
    only
        The ONUs or cabinets whose areas it holds, or none for all.
    title
        Any of `TITLE_FIELDS`.
    subject
        For a design that is `marked_up`: what its marks are. Such a pack holds those alone.
    """

    only: tuple[str, ...] = ()
    title: Mapping[str, str] = field(default_factory=dict)
    subject: str = ""

    def __post_init__(self) -> None:
        if unknown := [name for name in self.title if name not in TITLE_FIELDS]:
            raise InputError(
                f"The title block has no field {unknown[0]!r}. It has {', '.join(TITLE_FIELDS)}."
            )

    def title_block(self, name: str, mark: str) -> dict[str, str]:
        """Return every field. The revision ends in the `mark` of the plant that is drawn."""
        given = {key: str(text).strip() for key, text in self.title.items()}
        usual = {"job": name, "date": datetime.date.today().isoformat(), "revision": "Draft"}
        fields = {key: given.get(key) or usual.get(key, "") for key in TITLE_FIELDS}
        return fields | {"revision": f"{fields['revision']} ({mark})"}
