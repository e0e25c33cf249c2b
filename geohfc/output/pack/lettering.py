"""Text in any script that an installed font has, and a record of what none has.

Most text is set in DejaVu Sans, which is embedded. Other scripts, and those whose letters join or
run from the right, are shaped by matplotlib and drawn as outlines. The same text lies over those in
a font that draws nothing, so that it can be searched and copied.
"""

import hashlib
import io
import re
import unicodedata
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.font_manager import FontProperties, findSystemFonts
from matplotlib.ft2font import FT2Font
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from geohfc.core.arrays import Floats

PLAIN, BOLD, HIDDEN = "DejaVuSans", "DejaVuSans-Bold", "Hidden"
UNPRINTABLE = "?"
# Within text that runs from the right, numbers and Latin words still run from the left.
_FROM_THE_LEFT = re.compile(r"[\dA-Za-z]+(?:[.,:/-][\dA-Za-z]+|(?<=[A-Za-z]) [\dA-Za-z]+)*|.")


class Run(NamedTuple):
    """Text in one font, with its width at size 1 and, unless it is embedded, its outlines."""

    text: str
    width: float
    rings: list[Floats] | None = None


class Lettering:
    """Breaks text into runs. `missing` gathers the characters that no font has."""

    def __init__(self) -> None:
        self.missing: set[str] = set()
        self._runs: dict[tuple[str, str], list[Run]] = {}
        self._files: dict[str, str | None] = {}
        self._installed: list[str] | None = None
        for name in (PLAIN, BOLD):
            if name not in pdfmetrics.getRegisteredFontNames():
                pdfmetrics.registerFont(TTFont(name, _bundled(name)))

    def runs(self, text: str, font: str) -> list[Run]:
        """Return `text` on one line, from left to right."""
        if (text, font) not in self._runs:
            self._runs[text, font] = self._split(_one_line(text), font)
        return self._runs[text, font]

    def can_print(self, text: str) -> bool:
        """Return whether every character has a font."""
        return text.isascii() or None not in [self._file_with(char) for char in _one_line(text)]

    def warnings(self) -> list[str]:
        """Return what the reader must be told about the text that could not be printed."""
        if not self.missing:
            return []
        scripts = sorted({unicodedata.name(char, "UNNAMED").split()[0] for char in self.missing})
        return [
            f"No installed font has {len(self.missing):,} of the characters in this design "
            f"({', '.join(scripts[:5])}). In the pack, street names with them are left off the "
            f"maps, and elsewhere each is printed as {UNPRINTABLE}. Install a font that has them, "
            "such as one of the Noto family, and run geohfc update with --pack."
        ]

    def _split(self, text: str, font: str) -> list[Run]:
        if text.isascii():
            return [Run(text, pdfmetrics.stringWidth(text, font, 1))]
        own, runs, is_from_right = _bundled(PLAIN), [], _is_from_right(text)
        for file, chars in groupby(text, self._file_with):
            part = "".join(chars)
            if file == own and not is_from_right and _has_all(_bundled(font), part):
                runs.append(Run(part, pdfmetrics.stringWidth(part, font, 1)))
            elif file:
                runs.append(_outlined(part, file))
            else:
                runs.append(_outlined(UNPRINTABLE * len(part), own)._replace(text=part))
        return runs[::-1] if is_from_right else runs

    def _file_with(self, char: str) -> str | None:
        if char not in self._files:
            # Fonts already in use come first, so that a word is not set in several.
            used = dict.fromkeys([_bundled(PLAIN), *filter(None, self._files.values())])
            found = next((file for file in used if _has_all(file, char)), None)
            self._files[char] = found or self._installed_with(char)
            if self._files[char] is None:
                self.missing.add(char)
        return self._files[char]

    def _installed_with(self, char: str) -> str | None:
        if self._installed is None:
            # The last-resort font has a box for every character.
            files = (file for file in findSystemFonts() if "lastresort" not in file.lower())
            self._installed = sorted(files, key=lambda file: ("regular" not in file.lower(), file))
        return next((file for file in self._installed if _has_all(file, char)), None)


def from_the_left(text: str) -> str:
    """Return the characters in the order in which they stand on paper, as a PDF holds them."""
    # ReportLab cannot say what a character beyond the Basic Multilingual Plane stands for.
    text = "".join(char for char in text if ord(char) < 0xFFFF)
    return "".join(_FROM_THE_LEFT.findall(text)[::-1]) if _is_from_right(text) else text


def hidden_font(text: str) -> str:
    """Register a font whose glyphs for `text` are blank and one em wide, and return its name."""
    names = {code: f"uni{code:04X}" for code in sorted(map(ord, {" ", *text}))}
    name = HIDDEN + hashlib.sha256(repr(names).encode()).hexdigest()[:12]
    if name not in pdfmetrics.getRegisteredFontNames():
        glyphs, builder = [".notdef", *names.values()], FontBuilder(1000)
        builder.setupGlyphOrder(glyphs)
        builder.setupCharacterMap(names)
        builder.setupGlyf(dict.fromkeys(glyphs, TTGlyphPen(None).glyph()))
        builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
        builder.setupHorizontalHeader(ascent=800, descent=-200)
        builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
        builder.setupOS2(sTypoAscender=800, sTypoDescender=-200, fsType=0)
        builder.setupPost()
        builder.updateHead(created=0x80000000, modified=0x80000000)
        builder.save(file := io.BytesIO())
        file.seek(0)
        pdfmetrics.registerFont(TTFont(name, file))
    return name


def _is_from_right(text: str) -> bool:
    return any(unicodedata.bidirectional(char) in ("R", "AL") for char in text)


def _bundled(name: str) -> str:
    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf"))


@cache
def _characters(file: str) -> frozenset[int]:
    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


def _has_all(file: str, text: str) -> bool:
    return _characters(file).issuperset(map(ord, text))


def _one_line(text: str) -> str:
    text = unicodedata.normalize("NFC", text)
    breaks = ("Cc", "Cs", "Zl", "Zp", "Zs")
    return "".join(" " if unicodedata.category(char) in breaks else char for char in text)


def _outlined(text: str, file: str) -> Run:
    size = text_to_path.FONT_SCALE
    font = FontProperties(fname=file, size=size)
    width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    points, codes = text_to_path.get_text_path(font, text, ismath=False)
    rings = Outline(np.reshape(points, (-1, 2)), codes).to_polygons() if len(codes) else []
    return Run(text, width / size, [np.asarray(ring) / size for ring in rings])
