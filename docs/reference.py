"""Writes the last section of api.md from the docstrings. Run it after changing one."""

import inspect
import re
from pathlib import Path

import spechdc

PAGE, HEADING = Path(__file__).with_name("api.md"), "## Reference\n"
NAMES = "SpecHDC over_time compare clean denoise decompose read_graph read_signals dsbm nested_dsbm"


def entry(name: str) -> str:
    call = getattr(spechdc, name)
    text, defaults = inspect.getdoc(call) or "", inspect.signature(call).parameters
    lines = [f"### `{name}`", "", " ".join(text.split("\n\n")[0].split()), ""]
    if listed := re.search(r"Parameters\n-+\n(.*?)(\n\n|$)", text, re.DOTALL):
        lines += ["| Argument | Default | Meaning |", "|---|---|---|"]
        for item in re.split(r"\n(?=\S)", listed[1]):
            head, _, rest = item.partition("\n")
            names, _, kind = head.partition(" : ")
            keys = names.split(", ")
            values = [defaults[key].default for key in keys if key in defaults]
            given = ", ".join(f"`{x!r}`" for x in values if x is not inspect.Parameter.empty)
            rest = " ".join(rest.split())
            meaning = (
                (kind + "." * bool(rest and not rest[0].islower()) + " " + rest)
                .strip()
                .replace("|", "\\|")
            )
            lines.append(f"| {', '.join(f'`{key}`' for key in keys)} | {given} | {meaning} |")
        lines.append("")
    return "\n".join(lines).replace("``", "`")


def page() -> str:
    manual = PAGE.read_text(encoding="utf-8").partition(HEADING)[0].rstrip()
    return f"{manual}\n\n{HEADING}\n" + "\n".join(map(entry, NAMES.split()))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
