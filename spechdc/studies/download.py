"""Fetching a data set's file from its pinned address or from a mirror."""

import hashlib
import logging
import time
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from spechdc.graphs.catalogue import Source
from spechdc.store.atomic import atomic

log = logging.getLogger(__name__)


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
    digest = hashlib.sha256(content).hexdigest()
    if digest != source.sha256:
        raise ValueError(
            f"{address}: wrong SHA-256 checksum, {digest} instead of {source.sha256}; "
            "the file is damaged or has changed"
        )
    with atomic(destination) as stream:
        stream.write(content)


def _download(address: str, source: Source, attempts: int, timeout: float, pause: float) -> bytes:
    for attempt in range(attempts):
        time.sleep(pause * attempt)
        try:
            with urlopen(address, timeout=timeout) as response:
                content = response.read(source.size + 1)
            if len(content) >= source.size:
                return content
            cause = f"cut off after {len(content)} of {source.size} bytes"
        except (OSError, HTTPException) as error:
            cause = str(error)
            if isinstance(error, HTTPError) and error.code < 500 and error.code not in (408, 429):
                break
        log.info("attempt %d at %s failed: %s", attempt + 1, address, cause)
    raise ValueError(
        f"cannot download {address}: {cause}. Without a network, copy the file to "
        f"FOLDER/{source.dataset}/{source.file} and set `mirror: FOLDER` in config.yaml"
    )
