"""The codes by which national address registers mark what is not a home."""

import re
from typing import NamedTuple

from geohfc.sources.files.sieves import Verdict
from geohfc.sources.files.table import Table, name_key


class _Code(NamedTuple):
    """A column's names, and patterns of the values that are kept and that are left out.

    `beside` is a column of the same register, for a name that others use too.
    """

    names: str
    kept: str
    left_out: str
    beside: str = ""

    def verdict(self, value: str) -> bool | None:
        if re.fullmatch(self.kept, value, re.IGNORECASE):
            return True
        return False if re.fullmatch(self.left_out, value, re.IGNORECASE) else None


_CODES = (
    # The FCC's Broadband Serviceable Location Fabric, and its availability data.
    _Code("bslflag", "true|t|1|y(es)?", "false|f|0|no?"),
    _Code("buildingtypecode businessresidentialcode", "[RXG]", "[BCE]"),
    _Code("landusecode", r"\d+", "", beside="bslflag"),
    # The US Postal Service's delivery indicator.
    _Code("rdi rbdi", "R|Y|Residential", "[BCN]|Commercial|Business"),
    # Ordnance Survey's AddressBase. RB, RC and RG are outbuildings, parking and garages.
    _Code(
        "class classificationcode classification",
        r"R|R[DHI]\d*|X",
        r"R[BCG]\d*|[CLMOPZ]([A-Z](\d\d[A-Z]*)?)?",
        beside="uprn",
    ),
    _Code("logicalstatus lpilogicalstatus", "1", "[35689]"),
    _Code("blpustate state", "[123]", "[467]", beside="uprn"),
    # Australia's G-NAF.
    _Code("aliasprincipal", "P", "A"),
    _Code("confidence", "[012]", "-1", beside="addressdetailpid"),
    # The Swiss register of buildings and dwellings.
    _Code("gstat", "100[34]", "100[12578]"),
    _Code("gkat", "10[1-4]\\d", "10[68]0"),
)


def register_codes(table: Table) -> dict[str, Verdict]:
    """Return how to judge each column that holds a register's codes."""
    columns = {name_key(name): str(name) for name in table.cells}
    return {
        columns[name]: code.verdict
        for code in _CODES
        for name in code.names.split()
        if name in columns
        and (not code.beside or code.beside in columns)
        and any(code.verdict(value) is not None for value in set(table.text(columns[name])))
    }
