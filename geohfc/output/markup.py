"""Text that is safe in XML."""

import re

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def legal(text: str) -> str:
    """Replace the characters that XML cannot hold, even escaped, with U+FFFD."""
    return _FORBIDDEN.sub("\ufffd", text)
