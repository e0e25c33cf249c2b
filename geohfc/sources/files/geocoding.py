"""Place bare addresses on known ones, offline. A wrong match is worse than none."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from rapidfuzz import fuzz, process

from geohfc.core.street_words import COMPASS, SHORT_FORMS, TYPES
from geohfc.sources.files.table import as_text, fold, name_key

_ONE_PLACE_M = 150
_NUMBER = (
    r"\d+(?:\s?[-/\u2013]\s?\d+|\s\d/\d)*"  # 12, 12-14, 12 1/2
    r"(?:[\s-]?(?:bis|ter|quater|[^\W\d])\b)?"  # 12 bis, 12A
    r"(?:\s?[^\W\d]\d+)*"  # 12 k2 s1: block and building
)
_UNIT = r"(?:(?:apt|apartment|appt|app|unit|suite|flat|fl|floor|whg)\b\.?\s*#?|#)\s*[\w-]+"
_NUMBER_FIRST = re.compile(rf"(?i)({_NUMBER})[\s,]+(.+)")
_DIGITS_FIRST = re.compile(r"(\d[\d/-]*(?: \d/\d)?)[\s,]+(.+)")
_NUMBER_LAST = re.compile(
    rf"(?i)(.+?)(?:[\s,]+|(?<=\.))({_NUMBER})(?=$|,|\s\d{{4}}|\s[^\W\d]{{4}})"
)
_POSTCODE = re.compile(r"(?i)(?<=\w)\W.*\b(\d{5}|[a-z]{1,2}\d[a-z\d]? \d[a-z]{2})\b")
_FILLERS = frozenset({"de", "du", "des", "la", "le", "les", "del", "the", "of"})
_JOINED_TYPE = re.compile(r"(?<=\w\w)(strasse|straat|str|platz|plein|allee|weg|gasse|laan)$")

STREET_TYPES = frozenset(TYPES.values())
DIRECTIONS = frozenset(COMPASS.values())


def short_form(word: str) -> str:
    """Return the one spelling of a word such as "Avenue" or "Ave."."""
    word = fold(word).strip(". ")
    return SHORT_FORMS.get(word, word)


@lru_cache(maxsize=100_000)
def street_words(name: str) -> tuple[str, ...]:
    """Return the words of a street's name, without case, accents, articles or long forms."""
    text = re.sub(r"\b[dl]['\u2019]|['\u2019`]", "", fold(name))
    # Postal files write "l eglise", but the letter in "L Avenue" is the name.
    text = re.sub(r"\b[dl] (?=([aeiouh]\w+))", lambda m: m[0] if m[1] in SHORT_FORMS else "", text)
    words: list[str] = []
    for word in re.findall(r"[^\W_]+", text):
        word = re.sub(r"^0*(\d+)(st|nd|rd|th|er|eme)?$", r"\1", word)
        for part in filter(None, _JOINED_TYPE.split(word)):
            # An umlaut may be typed as "ue", or as a plain "u".
            words.append(SHORT_FORMS.get(part) or re.sub(r"(?<=[aou])e(?=.)", "", part))
    return tuple(word for word in words if word not in _FILLERS)


def _cut_short(name: str) -> set[str]:
    """Return the words that a full stop marks as cut short, as in "Th.-Heuss-Str."."""
    dotted = (street_words(word) for word in re.findall(r"[^\W\d_]+(?=\.)", name))
    cut = {words[-1] for words in dotted if words}
    # "St." and "Dr." have their own meanings, and so has "N." unless it is among initials.
    cut = {word for word in cut if len(word) == 1 or word not in SHORT_FORMS}
    return cut if cut - DIRECTIONS else set()


def _abbreviates(name: str, full: str) -> bool:
    """Tell whether a name is another with some words cut short, or with "R" for "Rue"."""
    words, full_words = street_words(name), street_words(full)
    if len(words) != len(full_words) or not words:
        return False
    pairs = [(word, whole) for word, whole in zip(words, full_words, strict=True) if word != whole]
    if not all(whole.startswith(word) for word, whole in pairs):
        return False
    kept = "".join(word for word in words if word not in STREET_TYPES and len(word) > 1)
    cut = _cut_short(name) | ({words[0]} if full_words[0] in ("rue", "calle") else set())
    return len(kept) >= 4 and all(word in cut for word, _ in pairs)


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


class Match(NamedTuple):
    """The point of an address and its street's known name, or else the reason for none."""

    point: shapely.Point | None = None
    street: str = ""
    reason: str = ""
    other_city: bool = False


class _Known(NamedTuple):
    point: shapely.Point
    street: str
    postcode: str
    city: str


class Gazetteer:
    """Known addresses, by street and house number.

    Parameters
    ----------
    known
        Points in metres with `number` and `street`, and perhaps `postcode` and `city`.
    """

    def __init__(self, known: gpd.GeoDataFrame) -> None:
        self._addresses: dict[tuple[str, str], list[_Known]] = defaultdict(list)
        self._spellings: dict[str, set[str]] = defaultdict(set)
        self._names: dict[str, str] = {}
        self._by_initials: dict[str, list[str]] = defaultdict(list)
        self._suggestion = cache(self._nearest_name)
        fields = known.reindex(columns=["number", "street", "postcode", "city"]).map(as_text)
        for point, (numbers, street, postcode, city) in zip(
            known.geometry, fields.itertuples(index=False), strict=True
        ):
            if numbers and (key := self._add_street(street)):
                entry = _Known(point, street, name_key(postcode), name_key(city))
                for number in re.split("[;,]", numbers):
                    self._addresses[key, number_key(number)].append(entry)

    def find(self, address: str, number: str, street: str, postcode: str, city: str) -> Match:
        """Return where an address is. Its house number must be a known one, suffix and all."""
        if not self._addresses:
            return Match(reason="no coordinates, and OpenStreetMap has no addresses here")
        readings = [(number, street)] if number and street else list(_readings(address))
        if not postcode and (written := _POSTCODE.search(address)):
            postcode = written[1]
        reason = ""
        for house, name in readings:
            if streets := self._streets(name):
                found = [
                    e for key in streets for e in self._addresses.get((key, number_key(house)), ())
                ]
                if found and len(streets) == 1:
                    return _choose(found, name_key(postcode), name_key(city))
                names = " or ".join(sorted(self._names[key] for key in streets))
                lacking = f"OpenStreetMap has no number {house} on {names}"
                reason = reason or (lacking if len(streets) == 1 else f"it could be on {names}")
        if not readings:
            return Match(reason="no coordinates, and no house number in the address")
        reason = (
            reason or f"its street is not in OpenStreetMap's addresses{self._suggestion(street)}"
        )
        return Match(reason=f"no coordinates, and {reason}")

    def _add_street(self, name: str) -> str:
        words = street_words(name)
        key = "".join(words)
        if key and key not in self._names:
            self._names[key] = name
            self._by_initials[_initials(words)].append(key)
            # "Main Street North" is also written "N Main St", and by some just "Main North".
            self._spellings[" ".join(sorted(words))].add(key)
            self._spellings[" ".join(sorted(set(words) - STREET_TYPES))].add(key)
        return key

    def _streets(self, text: str) -> set[str]:
        """Return the known streets that `text` names. A town may follow the street's type."""
        words = street_words(text)
        if "".join(words) in self._names:
            return {"".join(words)}
        if words and (found := self._spellings.get(" ".join(sorted(words)))):
            return found
        alike = ((key, self._names[key]) for key in self._by_initials.get(_initials(words), ()))
        if found := {
            k for k, name in alike if _abbreviates(text, name) or _abbreviates(name, text)
        }:
            return found
        for end in range(len(words) - 1, 1, -1):
            ends_name = words[end - 1] in STREET_TYPES | DIRECTIONS or words[end].isdigit()
            goes_on = words[end] in STREET_TYPES | DIRECTIONS
            if "".join(words[:end]) in self._names:
                return {"".join(words[:end])} if ends_name and not goes_on else set()
        return set()

    def _nearest_name(self, street: str) -> str:
        key = "".join(street_words(street))
        near = process.extractOne(key, list(self._names), scorer=fuzz.ratio, score_cutoff=85)
        return f" (the nearest is {self._names[near[0]]})" if near else ""


def _initials(words: tuple[str, ...]) -> str:
    return "".join(word[0] for word in words)


def _readings(address: str) -> Iterator[tuple[str, str]]:
    """Yield each way to read one line as a house number and a street."""
    text = re.sub(rf"(?i)(?<!\w){_UNIT}", ",", address).strip(", ")
    # A building's name may stand before the number.
    for line in dict.fromkeys([text, re.sub(r"^[^\d,]+,\s*(?=\d)", "", text)]):
        for pattern in (_DIGITS_FIRST, _NUMBER_FIRST):
            if found := pattern.fullmatch(line):
                yield found[1], found[2].partition(",")[0]
    if found := _NUMBER_LAST.match(text):
        yield found[2], found[1]


def _choose(found: list[_Known], postcode: str, city: str) -> Match:
    near = [each for each in found if _agree(postcode, each.postcode)]
    if not near:
        return Match(reason=f"no coordinates, and OpenStreetMap has it in {found[0].postcode}")
    # Postal towns often differ from mapped ones, so a town only breaks a tie.
    in_town = [each for each in near if not city or each.city in ("", city)]
    near = sorted(in_town or near, key=lambda each: (each.point.x, each.point.y))
    if len(near) > 1:
        xy = shapely.get_coordinates([each.point for each in near])
        if np.hypot(*np.ptp(xy, axis=0)) > _ONE_PLACE_M:
            return Match(reason="no coordinates, and OpenStreetMap has it in several places")
    return Match(near[0].point, near[0].street, other_city=not in_town)


def _agree(first: str, second: str) -> bool:
    """Compare postcodes, either of which may be blank, shortened, or short of its zeros."""
    first, second = first.lstrip("0"), second.lstrip("0")
    return first.startswith(second) or second.startswith(first)
