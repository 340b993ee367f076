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
    assert not faults, faults
    assert all(url.startswith((path.as_uri(), "data:")) for url in requests)


# Text that lies outside the window, its cell, its drawing or its card, or that is shortened.
CUT_OFF = """() => {
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), found = [];
  for (let node; (node = texts.nextNode()); ) {
    if (node.parentElement.closest("script, title, select, noscript")) continue;
    const range = document.createRange();
    range.selectNode(node);
    const own = range.getBoundingClientRect();
    const kinds = ["td, th, svg, li", "section, details", "html"];
    const frames = kinds.map((x) => node.parentElement.closest(x)).filter(Boolean);
    const beyond = (box) => own.right > box.right + 1 || own.left < box.left - 1;
    if (own.width && frames.some((x) => beyond(x.getBoundingClientRect()))) found.push(node.data);
  }
  return document.documentElement.scrollWidth > innerWidth ? ["the page", ...found] : found;
}"""


def go(page, place):
    page.evaluate(
        """(place) => new Promise((done) => {
          addEventListener("hashchange", () => requestAnimationFrame(done), { once: true });
          location.hash = new URLSearchParams({ ...place, at: Math.random() });
        })""",
        place,
    )


def rows(page, heading):
    """The cells of a panel's table, with all its rows shown."""
    panel = page.locator(f".panels > section:has(> h3:text('{heading}'))").first
    while (more := panel.locator("button:visible")).count():
        more.first.click()
    return panel.locator("tbody tr").evaluate_all(
        "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    )
