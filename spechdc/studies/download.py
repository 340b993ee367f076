"""Fetching a data set's file from its pinned address or from a mirror."""

import hashlib
from pathlib import Path

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry

from spechdc.store.atomic import atomic
from spechdc.studies.catalogue import Source

LONGEST_WAIT = 300  # seconds
PASSING = 408, 429, 500, 502, 503, 504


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
    if address.startswith(("http://", "https://")):
        content = _download(address, source, attempts, timeout, pause)
    else:
        try:
            content = Path(address.removeprefix("file://")).expanduser().read_bytes()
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


def _download(address: str, source: Source, attempts: int, timeout: float, pause: float) -> bytes:
    """At most a piece more than the file's size, however far an encoded reply would unpack."""
    retry = Retry(
        attempts - 1, status_forcelist=PASSING, backoff_factor=pause, retry_after_max=LONGEST_WAIT
    )
    with requests.Session() as session:
        for scheme in "http://", "https://":
            session.mount(scheme, HTTPAdapter(max_retries=retry))
        for _ in range(attempts):  # urllib3 does not ask again for a reply that breaks off
            try:
                with session.get(address, stream=True, timeout=timeout) as reply:
                    reply.raise_for_status()
                    content = bytearray()
                    for piece in reply.iter_content(2**20):
                        content += piece
                        if len(content) > source.size:
                            break
                return bytes(content)
            except requests.RequestException as error:
                cause = error
                if not isinstance(error, requests.exceptions.ChunkedEncodingError):
                    break
    raise ValueError(
        f"cannot download {address}: {cause}. Without a network, copy the file to "
        f"FOLDER/{source.dataset}/{source.file} and set `mirror: FOLDER` in config.yaml"
    )
