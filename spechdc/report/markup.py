"""The parts of a self-contained page. All text is escaped here, and there is no script."""

import base64
from collections.abc import Iterable
from html import escape
from pathlib import Path

import pandas as pd

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2530; max-width: 66rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere }
h2 { border-bottom: 2px solid #d5dbe3; margin-top: 3rem }
h3 { background: #eef2f7; padding: .3rem .6rem; margin-top: 2rem }
h4 { margin: 1.6rem 0 .2rem }
img { max-width: 100% }
table { border-collapse: collapse; margin: .5rem 0; display: block; overflow-x: auto;
        font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e1e6ec; text-align: left }
nav a { margin-right: 1rem }
summary { cursor: pointer; color: #1f5fa8 }
.how { color: #56616f; margin: .2rem 0 }
.warning { background: #fff4d6; border-left: 4px solid #e0a100; padding: .4rem .7rem }
"""


def page(title: str, parts: Iterable[str]) -> str:
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{STYLE}</style>\n{tag('h1', title)}\n"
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
