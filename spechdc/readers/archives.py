"""A file's bytes, out of any gzip, bzip2, xz, zstd, zip or tar around them."""

import io
import re
import tarfile
import zipfile
from pathlib import Path
from typing import IO, Any

from xopen import xopen

from spechdc.graphs.limits import check_file, check_size, check_start

NO_DATA = r"(?i)(^|/)(__MACOSX/|\.[^/]*$|(readme|licen[cs]e|meta\.)[^/]*$)"
MOST_LAYERS = 4


def unpacked(path: Path, part: str | None) -> tuple[bytes, str, str | None]:
    """The content, the innermost name, and ``part`` unless it named an archive's member."""
    try:
        check_file(path)
        content, name = path.read_bytes(), path.name
    except OSError as error:
        raise ValueError(f"{path}: cannot be read: {error.strerror}") from None
    for _ in range(MOST_LAYERS + 1):
        try:
            stream: IO[bytes] = xopen(packed := io.BytesIO(content), "rb", threads=0)
            if stream is not packed:
                name = Path(name).stem
            elif (members := _members(content)) is not None:
                name = _member(path, list(members[1]), part)
                check_size(path, members[1][name], "bytes")
                stream, part = members[0](name), None if part == name else part
            else:
                return content, name, part
            content = _all(path, stream, packed, len(content))
        except (ValueError, MemoryError):
            raise
        except Exception as error:  # each decompressor has errors of its own
            raise ValueError(
                f"{path}: the archive is damaged, cut short or locked ({error})"
            ) from None
    raise ValueError(f"{path}: it is packed more than {MOST_LAYERS} times over")


def _members(content: bytes) -> tuple[Any, dict[str, int]] | None:
    """How to open an archive's files, and their sizes. A workbook or an NPZ is no archive."""
    if content[257:262] == b"ustar" and b"\0" in content[:100]:
        tar = tarfile.TarFile(fileobj=io.BytesIO(content))
        return tar.extractfile, {item.name: item.size for item in tar if item.isfile()}
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    sizes = {item.filename: item.file_size for item in archive.infolist() if not item.is_dir()}
    whole = "[Content_Types].xml" in sizes or {"format.npy", "shape.npy"} <= sizes.keys()
    return None if whole else (archive.open, sizes)


def _member(path: Path, names: list[str], part: str | None) -> str:
    if part in names:
        return part
    data = [name for name in names if not re.search(NO_DATA, name)]
    if len(data) != 1:
        raise ValueError(
            f"{path}: the archive holds the files {data[:20]}; set the option part to one"
        )
    return data[0]


def _all(path: Path, stream: IO[bytes], packed: io.BytesIO, size: int) -> bytes:
    """A stream does not state its length, so that is foreseen from the share that has been read."""
    pieces, total = list[bytes](), 0
    while piece := stream.read(2**26):
        total += len(piece)
        check_size(path, total, "bytes")
        if total >= 2**26 and packed.tell():
            check_start(path, [*pieces, piece][0], total * size // packed.tell(), "about ")
        pieces.append(piece)
    return b"".join(pieces)
