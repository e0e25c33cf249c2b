"""Spell streets and house numbers one way, so that two lists can be compared."""

import re
from functools import lru_cache

from geohfc.sources.files.table import fold


def _short_forms(groups: str) -> dict[str, str]:
    return {word: group.split()[0] for group in groups.split(",") for word in group.split()}


_TYPES = _short_forms(
    "st street str strasse straat saint sankt, av avenue ave avenida avda, rd road, "
    "dr drive drv doctor docteur doktor, ln lane, ct court crt, pl place platz plaza plein, "
    "bd boulevard blvd bvd bld boul, ter terrace terr tce, cir circle, cr crescent cres, "
    "cl close, hwy highway, pkwy parkway pky, sq square, trl trail, way wy, aly alley, "
    "gr grove grv, gdns gardens, pde parade, ext extension, expy expressway, tpke turnpike, "
    "cct circuit, esp esplanade, cv cove, xing crossing, loop, row, walk, mews, path, rue, "
    "all allee, imp impasse, ch chemin chem che, rte route, quai, pass passage, crs cours, "
    "res residence, sente sen, vla villa, weg, gasse, laan, via, calle, ul ulica ulitsa, "
    "ул улица, пер переулок, просп проспект, ш шоссе, наб набережная"
)
_DIRECTIONS = _short_forms(
    "n north, s south, e east, w west, ne northeast, nw northwest, se southeast, sw southwest"
)
_OTHERS = _short_forms(
    "ste sainte, mt mount mont, ft fort, pt point, hts heights, pk park, hl hill, rdg ridge, "
    "gen general gal, mal marechal, pdt president, prof professor professeur, fg faubourg fbg, "
    "jr junior, 1 first, 2 second, 3 third, 4 fourth, 5 fifth, 6 sixth, 7 seventh, 8 eighth, "
    "9 ninth, 10 tenth, 11 eleventh, 12 twelfth"
)
_SHORT = _TYPES | _DIRECTIONS | _OTHERS
_FILLERS = frozenset({"de", "du", "des", "la", "le", "les", "del", "the", "of"})
_JOINED_TYPE = re.compile(r"(?<=\w\w)(strasse|straat|str|platz|plein|allee|weg|gasse|laan)$")

STREET_TYPES = frozenset(_TYPES.values())
DIRECTIONS = frozenset(_DIRECTIONS.values())


def short_form(word: str) -> str:
    """Return the one spelling of a word such as "Avenue" or "Ave."."""
    word = fold(word).strip(". ")
    return _SHORT.get(word, word)


@lru_cache(maxsize=100_000)
def street_words(name: str) -> tuple[str, ...]:
    """Return the words of a street's name, without case, accents, articles or long forms."""
    text = re.sub(r"\b[dl]['\u2019]|['\u2019`]", "", fold(name))
    # Postal files write "l eglise", but the letter in "L Avenue" is the name.
    text = re.sub(r"\b[dl] (?=([aeiouh]\w+))", lambda m: m[0] if m[1] in _SHORT else "", text)
    words: list[str] = []
    for word in re.findall(r"[^\W_]+", text):
        word = re.sub(r"^0*(\d+)(st|nd|rd|th|er|eme)?$", r"\1", word)
        for part in filter(None, _JOINED_TYPE.split(word)):
            # An umlaut may be typed as "ue", or as a plain "u".
            words.append(_SHORT.get(part) or re.sub(r"(?<=[aou])e(?=.)", "", part))
    return tuple(word for word in words if word not in _FILLERS)


def is_street_name(text: str) -> bool:
    """Tell whether text reads like "Elm Street" or "Rue Verte"."""
    words = street_words(text)
    return len(words) > 1 and not STREET_TYPES.isdisjoint(words)


def number_key(number: str) -> str:
    """Return a house number with "12 A" as "12a", keeping 1-2, 1/2 and 12 apart."""
    text = fold(number).replace("\u2013", "-").replace("\u2044", "/").strip("# ")
    text = re.sub(r"^0+(?=\d)|(?<=\d)[.,]0+$", "", text)
    return re.sub(r"\s*([-/])\s*(?=\d)|(?<=\d)[\s-]+(?=[^\W\d])|(?<=[^\W\d])\s+", r"\1", text)


def street_of(address: str) -> str:
    """Return the street in a one-line address, or "" if no house number shows where it is."""
    number = r"\d[\d/-]*(?: ?(?:bis|ter)\b|[a-z]\b)?"
    unit = r"(?i)\s+(?:#|(?:apt|unit|ste|suite|flat)\b).*"
    address = re.sub(r"(?i)^(?:apt|unit|suite|flat)\.? \w+,? ", "", address)
    found = re.match(rf"(?i){number},? ([^,]+)|([^,\d]+),? {number}", address)
    return re.sub(unit, "", found[1] or found[2]).strip() if found else ""
