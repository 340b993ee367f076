"""A file's bytes and text, however it was packed and encoded."""

import codecs
import gzip
import logging
import zlib
from pathlib import Path

from spechdc.readers.limits import check_size

log = logging.getLogger(__name__)

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    """The content, unpacked if it is gzip."""
    try:
        check_size(path, path.stat().st_size, "bytes")
        content = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{path}: cannot be read: {error.strerror}") from None
    if not content.startswith(b"\x1f\x8b"):
        return content
    pieces, total = [], 0
    try:
        with gzip.open(path) as stream:
            while piece := stream.read(2**26):
                total += len(piece)
                check_size(path, total, "bytes")
                pieces.append(piece)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{path}: the gzip file is damaged or cut short ({error})") from None
    return b"".join(pieces)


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
