"""The history as a stage."""

import numpy as np
import pandas as pd
import pytest
from browser import CUT_OFF, go, opened, rows
from helpers import blocks_graph, cli

import spechdc


def month(number):
    labels = np.r_[2 * (number > 6), np.arange(1, 60) // 20]  # vertex 0 moves in July
    ends = blocks_graph(labels, 0.02 + 0.4 * np.eye(3), number).nonzero()
    return pd.DataFrame({"from": ends[0], "to": ends[1], "sent": f"2024-{number:02}-15"})


def run(folder, months, *flags):
    pd.concat(map(month, months)).to_csv(folder / "mail.csv", index=False)
    return cli(folder, "run", "mail.csv", *flags)


def test_the_history_is_the_librarys_and_reads_on_a_phone(tmp_path):
    models = tmp_path / "results/mail/periods/models"
    models.mkdir(parents=True)
    (models / "2024-02.npz").write_text("my own work")
    flags = "--time", "sent", "--periods", "month", "--missing-edges", "5"
    assert "Over time: 12 periods" in run(tmp_path, range(1, 13), *flags)
    assert [x.read_text() for x in tmp_path.glob("results/runs/**/2024-02.npz")] == ["my own work"]
    assert "nothing to be done" in run(tmp_path, range(1, 13), *flags)
    history = spechdc.over_time(tmp_path / "mail.csv", "month", time="sent")
    for name, table in ("clusters", history.table()), ("flows", history.flows()):
        stored = pd.read_csv(models.with_name(f"{name}.csv"))
        pd.testing.assert_frame_equal(stored, table, check_dtype=False)
    assert np.array_equal(spechdc.load(models / "2024-07.npz").labels_, history.models[6].labels_)
    with opened(tmp_path / "results/report.html") as page:
        page.set_viewport_size({"width": 360, "height": 700})
        assert [row[:2] for row in rows(page, "Moves")] == [["0", "2024-07"]]
        assert (
            page.locator(".alluvial rect").count() == 36 and len(rows(page, "Missing edges")) == 5
        )
        page.get_by_label("Period", exact=True).select_option("2024-03")
        assert not rows(page, "Moves") and not page.evaluate(CUT_OFF)
        go(page, {"vertex": "0"})
        path = [int(row[1].split()[0]) for row in rows(page, "Its path through time")[:12]]
        assert path == history.table().query("vertex == 0").level_1.tolist()


@pytest.mark.slow
def test_a_column_tells_graphs_apart_and_periods_that_left_leave_no_file(tmp_path):
    assert "Compared: 2 periods (2024-02-15 … 2024-01-15)" in run(tmp_path, [2, 1], "--by", "sent")
    run(tmp_path, [2, 3], "--by", "sent")
    models = sorted(x.stem for x in tmp_path.glob("results/mail/periods/models/*.npz"))
    assert models == ["2024-02-15", "2024-03-15"]
    assert "out of date" in run(tmp_path, [3, 4])
