"""The parts of a self-contained page. All text is escaped here."""

import base64
from collections.abc import Iterable
from html import escape
from pathlib import Path

import pandas as pd

ASSETS = Path(__file__).with_name("assets")


def asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def page(title: str, parts: Iterable[str]) -> str:
    style = asset("page.css")
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<link rel="icon" href="data:,">\n'
        f"<title>{escape(title)}</title>\n<style>{style}</style>\n{tag('h1', title)}\n"
        + "\n".join(parts)
        + "\n</html>\n"
    )


def tag(name: str, text: object, **attributes: str) -> str:
    written = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    return f"<{name}{written}>{escape(str(text))}</{name}>"


def section(title: str, how_to_read: str, content: str) -> str:
    return tag("h4", title) + tag("p", how_to_read, class_="how") + content


def folded(summary: str, content: str) -> str:
    return f"<details>{tag('summary', summary)}{content}</details>"


def image(path: str | Path, description: str) -> str:
    data = base64.b64encode(Path(path).read_bytes()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'


def table(frame: pd.DataFrame) -> str:
    rows = ["".join(tag("th", name) for name in frame.columns)]
    rows += [
        "".join(tag("td", cell(value)) for value in row) for row in frame.itertuples(index=False)
    ]
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        if abs(value) < 1e-12:
            return "0"
        return f"{value:,.1f}" if 10 <= abs(value) < 1e9 else f"{value:#.3g}"
    return str(value)
