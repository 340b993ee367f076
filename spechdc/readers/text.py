"""A file's text, however it was encoded."""

import codecs
import logging
from pathlib import Path

log = logging.getLogger(__name__)

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(path: Path, content: bytes, encoding: str | None = None) -> str:
    """Text with Unix line ends. Unmarked text that is not UTF-8 or UTF-16 is Windows-1252."""
    chosen = encoding or _marked_encoding(content)
    try:
        try:
            text = content.decode(chosen or "utf-8")
        except UnicodeDecodeError:
            if chosen or not _looks_western(content):
                raise
            text = content.decode("cp1252")
            log.warning(
                "%s: not UTF-8, so read as Windows-1252; set encoding if names look wrong", path
            )
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{path}, line {line}: not valid {chosen or 'UTF-8'} text; save the file as UTF-8, "
            "or set the option encoding (such as cp1251 or shift_jis)"
        ) from None
    except LookupError:
        raise ValueError(f"{path}: unknown encoding {encoding!r}") from None
    if "\0" in text:
        raise ValueError(f"{path}: this is not text, nor a format that can be read")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, name in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _looks_western(content: bytes) -> bool:
    """Accents stand among ASCII letters. Other scripts give long runs, and a file that is partly
    UTF-8 gives valid sequences; neither may be guessed at."""
    high = content.translate(bytes(128) + b"\1" * 128)
    partly_utf8 = any(0xC0 <= ord(c) <= 0x17F for c in set(content.decode("utf-8", "ignore")))
    return b"\1\1\1\1" not in high and not partly_utf8
