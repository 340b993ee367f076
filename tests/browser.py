"""A page in the system's Chromium."""

import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def opened(path):
    """Fails if the page logs an error, opens a dialog, or asks for anything beyond its file."""
    api = pytest.importorskip("playwright.sync_api", reason="the extra [test] is not installed")
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("no Chromium on PATH")
    faults, requests = [], []
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page(offline=True)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        yield page
    assert not faults
    assert all(url.startswith((path.as_uri(), "data:")) for url in requests)
