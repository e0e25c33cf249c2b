"""Find words in the names of columns and layers, and in the values of coded fields."""

import re
from functools import cached_property, lru_cache

from geohfc.sources.files.table import fold

_NEGATIONS = r"(?:non|not|no|nicht|kein|niet|geen|ei|sans|sin)"


@lru_cache(maxsize=10_000)
def words_of(text: str) -> tuple[str, ...]:
    """Return the words of a name such as ``AddrType_2``, without case, accents or digits."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:200])
    return tuple(re.findall(r"[^\W\d_]+", fold(parted)))


class Words:
    """Words that mean much the same. In one, ``*`` is any letters, and ``_`` a space or none."""

    def __init__(self, *lists: str) -> None:
        self._entries = " ".join(lists)
        choices = "|".join(self._entries.split()).replace("*", r"\w*").replace("_", " ?")
        self._choices = choices or "(?!)"

    # Compiled when first used: there are a hundred lists, and most runs read no table.
    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(rf"(\b{_NEGATIONS} ?)?\b(?:{self._choices})\b")

    @cached_property
    def _joined(self) -> re.Pattern[str]:
        return re.compile(rf"\b{_NEGATIONS}(?:{self._choices})\b")

    def __or__(self, other: "Words") -> "Words":
        return Words(self._entries, other._entries)

    def said_in(self, text: str) -> bool:
        """Tell whether a text has one of the words, and not after "non" or "not"."""
        return any(not found[1] for found in self._pattern.finditer(" ".join(words_of(text))))

    def denied_in(self, text: str) -> bool:
        """Tell whether a text has one of the words after "non" or "not"."""
        spaced = " ".join(words_of(text))
        return any(f[1] for f in self._pattern.finditer(spaced)) or bool(
            self._joined.search(spaced)
        )

    def named_in(self, text: str) -> bool:
        """Tell whether a name has one of the words. In a name, "no" is a number."""
        return self._pattern.search(" ".join(words_of(text))) is not None
