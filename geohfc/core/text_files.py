"""Read a user's text file, however their editor or spreadsheet saved it."""

import codecs
import re
import tomllib
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

from geohfc.core.errors import InputError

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
MAX_TEXT_BYTES = 500_000_000
_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile("[\x01-\x08\x0e-\x19]")
OnGuess = Callable[[str, str], None]
"""Called with a code page that was guessed, and a few words as they read in it."""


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


def file_size(path: Path, most_bytes: int) -> int:
    """Return the size of a file that is there, readable and within `most_bytes`."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path} is not a regular file. Save the data to a file first.")
        path.open("rb").close()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if size > most_bytes:
        raise InputError(
            f"{path} is {size / 1e6:,.0f} MB, and the limit is {most_bytes / 1e6:,.0f} MB. "
            "Cut it down to what the design needs."
        )
    return size


def read_text(path: Path, encoding: str | None = None, on_guess: OnGuess | None = None) -> str:
    """Return a file's text, as `decode` reads it."""
    file_size(path, MAX_TEXT_BYTES)
    return decode(path.read_bytes(), str(path), encoding, on_guess)


def read_toml(path: Path) -> dict[str, Any]:
    """Return the tables of a TOML file."""
    guesses: dict[str, str] = {}
    text = read_text(path, on_guess=guesses.__setitem__)
    tables = _parse_toml(text, path)
    for code_page, words in guesses.items():
        # Western text is told reliably, and a wrong guess does no harm to comments.
        if code_page != "cp1252" and not repr(tables).isascii():
            raise InputError(
                f"{path} is not UTF-8, and its encoding is uncertain: as {code_page} it reads "
                f"{words!r}. Save it again as UTF-8."
            )
    return tables


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = (text.split("\n")[int(place[1]) - 1] if place else text.split("\n")[-1]).strip()
        quoted = f" The line is {line[:80]!r}." if line else ""
        raise InputError(
            f"{path} is not valid TOML: {error}.{quoted} Write each key once, as key = value, "
            'with text in straight "quotes" and numbers like 1250.5.'
        ) from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be read as TOML.") from None


def decode(
    data: bytes, name: str, encoding: str | None = None, on_guess: OnGuess | None = None
) -> str:
    """Return text with plain newlines and no byte-order mark.

    A mark decides the encoding, or else `encoding`. Without either it is UTF-16 or UTF-8 where
    the bytes show that, or else the likeliest code page, which `on_guess` is told.
    """
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_unicode(data)
    codec = known or guess_code_page(data)
    try:
        text = data.decode(codec)
    except LookupError:
        raise InputError(
            f"{codec!r} is not a text encoding. Use a name such as utf-8, cp1252 or cp1251."
        ) from None
    except UnicodeError as error:
        _refuse_binary(data.decode("latin-1") if known is None else "", name)
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: the text is not valid {codec}. It may be cut short, or mix "
            "encodings. Save it again as UTF-8."
        ) from None
    text = text.rstrip("\x00\x1a")
    _refuse_binary(text, name)
    text = text.replace("\ufeff", "").replace("\x00", "")  # Fixed-width exports pad with NULs.
    if known is None and on_guess is not None:
        on_guess(codec, b", ".join(words_beyond_ascii(data)[:3]).decode(codec, "replace")[:60])
    text = re.sub("\r\r+\n", "\n", text) if "\r\r" in text else text
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_unicode(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Mostly valid sequences are damaged UTF-8, which any code page would garble.
        text = data.decode("utf-8", "replace")
        bad = text.count("\ufffd")
        good = len(text) - len(text.encode("ascii", "ignore")) - bad
        return "utf-8" if good >= bad else None
    return "utf-8"


def _refuse_binary(text: str, name: str) -> None:
    head = text[:4096]
    if len(_CONTROLS.findall(head)) > len(head) / 100 or head.count("\x00") > len(head) / 4:
        raise InputError(
            f"{name} is not a text file. Check that its name ends as its format asks, or save "
            "it again as UTF-8 text."
        )
