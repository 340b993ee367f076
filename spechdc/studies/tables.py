"""A study's tables: mean ± standard deviation over seeds, with printed values in brackets."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

LATEX = {"±": r"$\pm$", "η": r"$\eta$", "α": r"$\alpha$", "β": r"$\beta$", "[": "{[}", "]": "{]}"}
LATEX |= {character: "\\" + character for character in "_%&#${}"}


def experiment_tables(
    rows: pd.DataFrame, experiment: dict[str, Any]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each table's caption and cells. By default the columns are the values that vary."""
    for layout in experiment.get("tables", ()):
        chosen = rows
        for key, value in layout.get("where", {}).items():
            chosen = chosen[chosen[key] == value]
        columns = layout.get("columns") or list(experiment.get("vary", ())) or ["metric"]
        for metric in layout["metrics"]:
            mine = chosen[chosen.metric == metric]
            for keys, part in mine.groupby([*layout.get("each", ()), "metric"], sort=False):
                yield ", ".join(map(str, keys)), _pivot(part, layout["rows"], columns[0])


def _pivot(part: pd.DataFrame, index: list[str], column: str) -> pd.DataFrame:
    digits = 1 if part.metric.iloc[0].endswith("_db") else 4 if part.metric.iloc[0] == "rmse" else 3
    table: dict[tuple[Any, ...], dict[str, Any]] = {}
    numeric = pd.api.types.is_numeric_dtype(part[column])
    for keys, rows in (part.sort_values(column, kind="stable") if numeric else part).groupby(
        [*index, column], sort=False
    ):
        text = f"{rows.value.mean():z.{digits}f}"
        if len(rows) > 1:
            text += f" ± {rows.value.std():.{digits}f}"
        if "printed" in rows and pd.notna(printed := rows.printed.iloc[0]):
            text += f" [{printed:.{digits}f}]"
        row = table.setdefault(keys[:-1], dict(zip(index, map(str, keys[:-1]), strict=True)))
        row[f"{column}={keys[-1]}" if numeric else keys[-1]] = text
    return pd.DataFrame(table.values()).fillna("")


def as_markdown(caption: str, table: pd.DataFrame) -> str:
    lines = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return f"## {caption}\n\n" + "".join("| " + " | ".join(line) + " |\n" for line in lines)


def as_latex(caption: str, table: pd.DataFrame) -> str:
    def escaped(text: str) -> str:
        return re.sub(".", lambda found: LATEX.get(found[0], found[0]), text)

    head, *body = (
        " & ".join(map(escaped, line)) + r" \\" for line in [table.columns, *table.to_numpy()]
    )
    opening = [r"\begin{table}", r"\centering", rf"\caption{{{escaped(caption)}}}"]
    tabular = [rf"\begin{{tabular}}{{{'l' * table.shape[1]}}}", r"\hline", head, r"\hline", *body]
    return "\n".join([*opening, *tabular, r"\hline", r"\end{tabular}", r"\end{table}", ""])
