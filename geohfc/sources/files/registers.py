"""The codes of registers, maps and plant records, each with what it was checked against.

Codes that are plain words are in `vocabulary`. Those of the Dutch BAG were checked there against
the tables of states in its catalogue (8.4 to 8.7), and the list of uses in its database schema.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from geohfc.sources.files.table import Table, name_key


class Code(NamedTuple):
    """Patterns of a column's names, and patterns of the values that are kept and that are left out.

    For a name that others use too, one of the columns `beside` shows that it is this register's.
    A code that `needs_kept` leaves rows out only in favour of others.
    """

    names: str
    kept: str
    left_out: str
    beside: str = ""
    needs_kept: bool = False

    def verdict(self, value: str) -> bool | None:
        """Tell whether a value's rows are wanted, or None if it is none of the codes."""
        if re.fullmatch(self.left_out, value, re.IGNORECASE):
            return False
        return True if re.fullmatch(self.kept, value, re.IGNORECASE) else None


_G_NAF = "addressdetailpid addressde gnafpid aliasprincipal aliasprin numberfirst"
ADDRESS_CODES = (
    # The FCC's Broadband Serviceable Location Fabric. The types of building are as listed at
    # open.isp.nexus/api/fcc/enumerations/BuildingTypeCode. The FCC's own dictionary was not seen,
    # so the values of the flag and of land use are unchecked.
    Code("bslflag", "true|t|1|y(es)?", "false|f|0|no?"),
    Code("buildingtypecode businessresidentialcode", "[RXG]", "[BCE]"),
    Code("landusecode", r"\d+", "", beside="bslflag"),
    # The US Postal Service's delivery indicator. The words are as in documentation.enigma.com,
    # "Address Deliverability". The letters are unchecked.
    Code("rdi rbdi", "R|Y|Residential", "[BCN]|Commercial|Business"),
    # The US National Address Database. The values are AddressLifecycleStatus in the FGDC's address
    # standard, as NIEM 2.0 has it: a potential address "has never been used". The NAD's own schema
    # was not seen.
    Code("lifecycle lifecyclestatus addresslifecyclestatus", "Active", "Potential|Proposed"),
    # Ordnance Survey's AddressBase. States are from BLPUStateCode at docs.os.uk, and logical status
    # from Loqate's "AddressBase Premium Codes". First letters, RD, RG, RH and RI are from
    # Pentagull's "Property Information in ESB". Unchecked: RB and RC (outbuildings and parking),
    # and status 5 and 9 and state 7, which are not AddressBase's but councils' own.
    Code(
        "class classificationcode classification",
        r"R|R[DHI]\d*|X",
        r"R[BCG]\d*|[CLMOPZ]([A-Z](\d\d[A-Z]*)?)?",
        beside="uprn",
    ),
    Code("logicalstatus lpilogicalstatus blpulogicalstatus logicalst", "1", "[35689]"),
    Code("blpustate state", "[123]", "[467]", beside="uprn"),
    # Australia's G-NAF. A primary address is the parent of the secondary ones, its flats. The
    # letters and -1 are as public loaders and queries of G-NAF use them; Geoscape's own product
    # description was not seen.
    Code("aliasprincipal aliasprin", "P|Principal", "A|Alias"),
    Code("primarysecondary primaryse", "S|Secondary", "P|Primary", _G_NAF, needs_kept=True),
    Code("confidence", "[012]", "-1", _G_NAF),
    # France's BAN gives this number to a street or a place that has no address, as the code that
    # imports its BAL files shows. The BAL specification itself was not seen.
    Code("numero", ".+", r"99999(\.0)?"),
    # The Swiss register of buildings and dwellings, from public copies of the Federal Statistical
    # Office's code list.
    Code("gstat", "100[34]", "100[12578]"),
    Code("gkat", "10[1-4]\\d", "10[68]0"),
    # Germany's Hauskoordinaten (HK-DE 5.2). The letters are from libreHKDE's account of the format.
    # That L is a deletion is unchecked.
    Code("nba", "[NA]", "L", beside="hnr"),
)
_STATUS = "(asset|lifecycle|constr?(uction)?|build|feature|plant|op)?(status|state?|sts) lifecycle"
_NOT_STANDING = "PRO?P|PRPSD|PLN|PLND|FUT|AB[DN]|ABND|ABAND?|AIP|RET|RETD|RE?MV|RMVD|OOS"
PLANT_CODES = (
    # GraceTHD, the French model of telecom networks: progress, and condition. Its own lists
    # were not seen, so the letters other than E and C are unchecked.
    Code("(..)?avct|avancement", "[ES]", "[ACHT]"),
    Code("..etat", "OK|BE|ME|NC", "HS"),
    # Drafters' short forms. A may be active and P permanent, except beside an E for existing.
    Code(_STATUS, "EXI?ST|ACT|INS|INSVC", _NOT_STANDING),
    Code(_STATUS, "EX?", f"[AP]|{_NOT_STANDING}", needs_kept=True),
)
BUILDING_CODES = (
    # OS MasterMap's topographic areas, as public style sheets for it have them.
    Code("featurecode?|featcode|fcode", "10021", r"(?!10021)10\d{3}", needs_kept=True),
    # The types of object in Germany's ALKIS. Its catalogue was not seen, so these and the uses
    # below are unchecked.
    Code("objart|objektart|kennung", "3100[12]", r"(11|4[1-4]|5[1-5])\d{3}", needs_kept=True),
)
ALKIS_FIELDS = ("gebaeudefunktion", "gfk", "funktion", "function")
ALKIS_USES = {
    "garage": r"(31001_)?246\d",
    "shed": r"(31001_)?(1313|27\d\d)|5\d{4}_\d{4}",
    "residential": r"(31001_)?(1\d{3}|23[12]0|3100)",
    "industrial": r"(31001_)?2[1245]\d\d",
    "commercial": r"(31001_)?2\d{3}",
    "public": r"(31001_)?3\d{3}",
    "yes": "(31001_)?9998",
}
"""By OpenStreetMap's type of building: ALKIS's codes for it. The first that fits is meant."""


def register_codes(table: Table, codes: Iterable[Code]) -> dict[str, Code]:
    """Return the code of each column that holds a register's."""
    columns = {name_key(name): str(name) for name in table.cells}
    found = {}
    for code in codes:
        if code.beside and columns.keys().isdisjoint(code.beside.split()):
            continue
        names = re.compile(code.names.replace(" ", "|"))
        for column in (columns[name] for name in columns if names.fullmatch(name)):
            verdicts = {code.verdict(value) for value in set(table.text(column)) - {""}}
            if True in verdicts or (False in verdicts and not code.needs_kept):
                found[column] = code
    return found
