"""Fetching a data set's file from its pinned address or from a mirror."""

import gzip
import hashlib
import logging
import time
import zlib
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import urlopen

from spechdc.store.atomic import atomic
from spechdc.studies.catalogue import Source

log = logging.getLogger(__name__)

LONGEST_WAIT = 300  # seconds


def fetch(
    source: Source,
    destination: str | Path,
    mirror: str | None = None,
    *,
    attempts: int = 3,
    timeout: float = 30,
    pause: float = 2,
) -> None:
    """Write the file to ``destination`` once it has the right SHA-256, and not otherwise."""
    address = (
        source.url if mirror is None else f"{mirror.rstrip('/')}/{source.dataset}/{source.file}"
    )
    if "://" in address:
        content = _download(address, source, attempts, timeout, pause)
    else:
        try:
            content = Path(address).expanduser().read_bytes()
        except OSError as error:
            raise ValueError(
                f"{address}: {error.strerror}; a mirror must hold <dataset>/<file>, and this file "
                f"comes from {source.url}"
            ) from None
    check_content(content, source, address)
    with atomic(destination) as stream:
        stream.write(content)


def check_content(content: bytes, source: Source, place: object, remedy: str = "") -> None:
    digest = hashlib.sha256(content).hexdigest()
    if digest != source.sha256:
        raise ValueError(
            f"{place}: wrong SHA-256 checksum, {digest} instead of {source.sha256}; "
            f"the file is damaged or has changed{remedy}"
        )


def _body(response: Any, size: int) -> bytes:
    """At most a byte more than ``size``, however far an encoded reply would unpack."""
    if response.headers.get("Content-Encoding", "").strip().lower() in ("gzip", "x-gzip"):
        response = gzip.GzipFile(fileobj=response)
    return response.read(size + 1)


def _retry_after(error: HTTPError) -> float:
    """The seconds that the server asks for, as a number or a date; 0 if it does not."""
    text = error.headers.get("Retry-After", "").strip()
    try:
        return (
            int(text) if text.isdecimal() else parsedate_to_datetime(text).timestamp() - time.time()
        )
    except ValueError:
        return 0


def _download(address: str, source: Source, attempts: int, timeout: float, pause: float) -> bytes:
    asked = 0.0
    for attempt in range(attempts):
        time.sleep(max(pause * attempt, asked))
        asked = 0.0
        try:
            with urlopen(address, timeout=timeout) as response:
                content = _body(response, source.size)
            if len(content) >= source.size:
                return content
            cause = f"cut off after {len(content)} of {source.size} bytes"
        except (OSError, HTTPException, EOFError, zlib.error) as error:
            cause = str(error)
            if isinstance(error, HTTPError):
                if (asked := _retry_after(error)) > LONGEST_WAIT:
                    cause += f"; the server asks to try again in {asked / 60:.0f} minutes"
                    break
                if error.code < 500 and error.code not in (408, 429) and asked <= 0:
                    break
        log.info("attempt %d at %s failed: %s", attempt + 1, address, cause)
    raise ValueError(
        f"cannot download {address}: {cause}. Without a network, copy the file to "
        f"FOLDER/{source.dataset}/{source.file} and set `mirror: FOLDER` in config.yaml"
    )
