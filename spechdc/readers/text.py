"""A file's text, however it was encoded."""

import logging
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

log = logging.getLogger(__name__)

# Zero bytes leave no doubt, so such text may look as little like prose as a list of ids does.
WIDE: dict[str, Any] = {
    "cp_isolation": ["utf_16", "utf_16_be", "utf_16_le", "utf_32"],
    "threshold": 10,
}
NARROW: dict[str, Any] = {"cp_isolation": ["cp1252"]}


def decode(path: Path, content: bytes, encoding: str | None = None) -> str:
    """Text with Unix line ends. The detector may misjudge valid UTF-8, so it never sees that."""
    plain = encoding or (b"\0" not in content and _is_utf8(content))
    found = None if plain else from_bytes(content, **WIDE if b"\0" in content else NARROW).best()
    chosen = encoding or (found.encoding if found else "UTF-8")
    try:
        text = content.decode(chosen)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{path}, line {line}: not valid {chosen} text; save the file as UTF-8, or set the "
            "option encoding (such as cp1251 or shift_jis)"
        ) from None
    except LookupError:
        raise ValueError(f"{path}: unknown encoding {encoding!r}") from None
    if "\0" in text:
        raise ValueError(f"{path}: this is not text, nor a format that can be read")
    if found and chosen == "cp1252":
        log.warning(
            "%s: not UTF-8, so read as Windows-1252; set encoding if names look wrong", path
        )
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _is_utf8(content: bytes) -> bool:
    return content.isascii() or len(content.decode(errors="ignore").encode()) == len(content)
