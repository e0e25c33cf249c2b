"""Guess the code page of text that is not Unicode."""

import re
from itertools import pairwise

# What each language writes beyond ASCII. A general detector sees too few of these letters in a
# list of addresses to tell the Latin pages apart.
_WESTERN = (
    "àâçéèêëîïôùûüÿœæ", "äöüßé", "áéíóúñüç", "áâãàçéêíóôõú", "àèéìòù", "åäöéšž", "æøåéèô",
    "áéíóúýðþæö", "àçèéíïòóúü",
)  # fmt: skip
_LATIN_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľĺňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüâî\u0307",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöüõšž"),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_OTHER_PAGES = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950")
_SIGNS = re.compile("^[€£«\u2018“„]|[€°ºª²»”™®…]$|[\xa0\u2019\u2013\u2014\xb4·]")
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")


def words_beyond_ascii(data: bytes) -> list[bytes]:
    """Return a sample of the distinct words that an encoding changes."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:: 1 + len(lines) // 5000])
    return list(dict.fromkeys(_WORD.findall(sample)))[:2000]


def guess_code_page(data: bytes) -> str:
    """Return the likeliest code page. Where several read equally well, it is cp1252."""
    words = words_beyond_ascii(data)
    scores = {page: _score(words, page) for page in _LATIN_PAGES}
    latin = max(scores, key=scores.__getitem__)
    if 2 * scores[latin][0] > len(words):
        return latin
    from charset_normalizer import from_bytes

    fields = re.findall(rb"[^,;\t\"\n]+", data[:2_000_000])
    text = b" ".join(dict.fromkeys(field for field in fields if not field.isascii()))
    best = from_bytes(text, cp_isolation=list(_OTHER_PAGES)).best()
    return latin if best is None else best.encoding


def _score(words: list[bytes], page: str) -> tuple[int, int]:
    """Count the words that suit some language of the page, and those that suit one language."""
    fits = [
        [_suits(text, letters) for letters in _LATIN_PAGES[page]]
        for text in (_SIGNS.sub("", word.decode(page, "replace")) for word in words)
    ]
    return sum(map(any, fits)), max(map(sum, zip(*fits, strict=True)), default=0)


def _suits(word: str, letters: str) -> bool:
    if re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{2,3}$", word):
        return False
    pairs = pairwise(word)
    if any(
        first.islower() and second.isupper() and not second.isascii() for first, second in pairs
    ):
        return False
    return all(letter.isascii() or letter in letters for letter in word.lower())
