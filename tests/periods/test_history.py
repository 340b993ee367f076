"""``over_time`` on planted sequences, and the cutting of rows into periods."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import blocks_graph, shared
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import SpecHDC, compare, over_time
from spechdc.periods.cutting import cut
from spechdc.readers.source import ReadOptions

rng, GROUPS = np.random.default_rng, np.arange(400) // 100


def sequence(trees, seed=0):
    frames = []
    for year, labels in enumerate(trees):
        chances = 0.005 + np.diag(10 / np.bincount(labels))
        source, target = blocks_graph(labels, chances, 10 * seed + year).nonzero()
        frames.append(pd.DataFrame({"source": source, "target": target, "date": 2020 + year}))
    return pd.concat(frames, ignore_index=True)


@pytest.mark.parametrize("seed", range(2))
def test_planted_moves_are_found_and_a_split_is_in_its_own_period(seed):
    movers, moved = rng(seed).choice(400, 20, replace=False), GROUPS.copy()
    moved[movers] = (moved[movers] + 1) % 4
    split = np.where((moved == 0) & (np.arange(400) % 2 == 0), 4, moved)
    history = over_time(sequence([GROUPS, moved, split, split], seed), "year")
    likely = history.moves().query("chance >= 0.9 and level == 1")
    true = likely.vertex.isin(movers) & (likely.period == "2021")
    assert true.sum() >= 18 and (~true).sum() <= 1
    events = history.changes().query("change != 'kept'")
    assert set(zip(events.period, events.change, strict=True)) == {("2022", "split")}
    sides = events.query("size > 20")[["cluster", "previous_cluster"]].to_numpy()[0]
    assert set(sides) == set(history.model.hierarchy_.labels[-1, (moved == 0) & (GROUPS == 0)])
    table = history.table().pivot(index="vertex", columns="period", values="level_1")
    assert (table["2020"] == table["2021"]).mean() == pytest.approx(0.95, abs=0.01)
    assert (table["2020"][likely.vertex[true]].to_numpy() == likely.from_cluster[true]).all()
    assert len(history.plot().patches) == sum(model.levels_[0] for model in history.models)


def test_vertices_that_move_alike_are_moves_and_no_cluster_of_any_period():
    moved = np.where((GROUPS == 0) & (np.arange(400) < 6), 1, GROUPS)
    history = over_time(sequence([GROUPS, GROUPS, moved, moved]), "year")
    assert history.model.levels_[-1] > 4 and set(history.changes().change) == {"kept"}
    assert history.table().filter(like="level").nunique().max() == 4
    assert sorted(history.moves().query("level == 1").vertex) == list(range(6))


def test_a_merge_is_reported_but_not_a_finer_fit_of_a_like_graph():
    merged = over_time(sequence([GROUPS, np.minimum(GROUPS, 2)]), "year").changes()
    assert merged.change[merged.change != "kept"].tolist() == ["merged"]
    first, second = (x.drop(columns="date") for _, x in sequence([GROUPS] * 2).groupby("date"))
    for earlier, later in ((3,), "auto"), ("auto", (3,)):
        changes = SpecHDC(later).fit(second, previous=SpecHDC(earlier).fit(first)).changes_
        assert set(changes.change) == {"kept"} and changes.redrawn.sum() == 2


def test_football_with_its_dates_and_with_them_shuffled():
    edges = pd.read_csv(shared("benchmarks", "football", "edges.csv.gz"))
    cuts = ["1986", "2002", "2007", "2023"]
    likely = over_time(edges, cuts).moves().query("chance >= 0.9 and level == 1")
    assert ["Kazakhstan", "2002"] in likely[["vertex", "period"]].to_numpy().tolist()
    shuffled = over_time(edges.assign(date=rng(0).permutation(edges.date)), cuts)
    assert len(likely) <= 12 and shuffled.moves().query("chance >= 0.9").vertex.nunique() <= 3


def test_thin_periods_borrow_from_each_other_and_a_quiet_one_erases_nothing():
    edges = sequence([GROUPS] * 8).sample(frac=0.15, random_state=0)
    edges = pd.concat(
        [edges[edges.date != 2023], edges[(edges.date == 2023) & (edges.source < 60)]]
    )
    history = over_time(edges, "year")
    table = history.table()
    assert ari(GROUPS[table.vertex], table.level_1) > 0.95 and len(history.moves()) <= 1
    assert set(history.changes().change) == {"kept"}
    for name, model in zip(history.periods, history.models, strict=True):
        own = table[table.period == name]
        assert model.table().level_1[own.vertex].tolist() == own.level_1.tolist()


def test_a_cluster_that_is_absent_keeps_its_number():
    edges = sequence([GROUPS] * 3)
    history = over_time(edges[(edges.date > 2020) | (edges.min(axis=1) >= 100)], "year")
    events = history.changes().query("change != 'kept'")
    assert events[["period", "change", "cluster"]].to_numpy().tolist() == [
        ["2021", "appeared", history.model.labels_[0]]
    ]
    assert history.models[0].table().level_1[399] == history.model.labels_[399]
    assert history.summary().groupby("period").share.sum().tolist() == pytest.approx([1] * 3)


def test_a_doubled_flow_is_found_and_like_graphs_seldom_show_one():
    groups, chances = (
        pd.Series(np.array(list("abcd"))[GROUPS]).rename_axis("vertex"),
        0.012 + np.eye(4) / 10,
    )
    more, found, false = chances.copy(), 0, 0
    more[0, 1] *= 2
    for seed in range(10):
        graphs = [
            blocks_graph(GROUPS, x, 3 * seed + i) for i, x in enumerate([chances, chances, more])
        ]
        flows = compare(dict(zip("xyz", graphs, strict=True)), groups).flows()
        flows = flows.set_index(["period", "source_cluster", "target_cluster"])
        found, false = found + flows.changed["z", "a", "b"], false + flows.changed["y"].any()
        assert flows.weight["x", "a", "b"] == graphs[0][:100, 100:200].sum()
        assert flows.previous_share["z"].equals(flows.share["y"])
    assert found >= 7 and false <= 1


def test_named_graphs_give_the_history_of_their_periods():
    edges = sequence([GROUPS, np.r_[1, GROUPS[1:]]])
    parts = {str(year): rows.drop(columns="date") for year, rows in edges.groupby("date")}
    history = compare(parts)
    pd.testing.assert_frame_equal(history.table(), over_time(edges, "year").table())
    assert history.moves().vertex.tolist() == [0]
    assert pickle.loads(pickle.dumps(history)).moves().equals(history.moves())


def test_new_vertices_are_placed_and_the_model_stays():
    edges = sequence([GROUPS]).drop(columns="date")
    new = (edges % 10 == 0).any(axis=1)
    model = SpecHDC().fit(edges[~new])
    before = model.table()
    found = model.predict(pd.concat([edges, pd.DataFrame({"source": [900], "target": [901]})]))
    assert found.index.tolist() == [*range(0, 400, 10), 900, 901] and found[-2:].isna().all(
        axis=None
    )
    assert found.level_1[:40].tolist() == before.level_1[found.index[:40] + 1].tolist()
    assert found.confidence[:40].median() > 0.99 and model.table().equals(before)
    assert model.predict(edges[~new]).empty


def rows(times, each=12):
    times = pd.Series(times).repeat(each).reset_index(drop=True)
    return pd.DataFrame({"source": times.index % 7, "target": times.index % 5 + 7, "date": times})


def volumes(table, periods, **options):
    graphs = cut(table, periods, ReadOptions(time="date", **options)).graphs
    return {name: graph.volume for name, graph in graphs.items()}


DAYS = pd.to_datetime(["2023-12-31 23:30", "2024-01-01 00:00", "2024-01-13 12:00"])
SPELLINGS = "%Y-%m-%d", "%Y%m%d", "%d/%m/%Y %H:%M", "%m/%d/%y", "%d %b %Y", "%Y-%m-%dT%H:%M-08:00"


@pytest.mark.parametrize(
    "times",
    [
        *(DAYS.strftime(x) for x in (*SPELLINGS, "%a, %d %b %Y %H:%M:%S -0700 (PDT)")),
        DAYS,
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS.as_unit("s").asi8,
        DAYS.as_unit("ms").asi8,
    ],
)
def test_spellings_of_times(times):
    assert volumes(rows(times), "month") == {"2023-12": 12, "2024-01": 24}
    assert volumes(rows(times), "week") == {"2023-12-25": 12, "2024-01-01": 12, "2024-01-08": 12}
    assert volumes(rows(times), ["2020", "2024-01-02", "2025"]) == {"2020": 24, "2024-01-02": 12}


@pytest.mark.filterwarnings("ignore")
@given(st.lists(st.integers(0, 30), min_size=1, max_size=8), st.sets(st.integers(1, 30)))
def test_boundaries_cut_as_numpys_histogram_does(times, inner):
    cuts = [0, *sorted(inner), 31]
    counts = zip(cuts, 12 * np.histogram(times, cuts)[0], strict=False)
    assert volumes(rows(times), cuts) == {str(cut): count for cut, count in counts if count}


def test_no_row_is_lost_silently():
    table = pd.concat([rows(["2020-05-01", "soon", "2030-01-01"]), rows(["2021-05-01"], 3)])
    with pytest.warns(UserWarning) as caught:
        assert volumes(table, ["2020", "2021", "2022"]) == {"2020": 12}
    unread, outside, thin = (str(note.message) for note in caught)
    assert "row 13: 12 rows have no readable time" in unread and "12 rows lie before" in outside
    assert "2021 have too few edges" in thin and "3 rows" in thin


@pytest.mark.parametrize(
    ("times", "periods", "message"),
    [
        (["2000-01-01", "2020-01-01"], "day", "7,306 periods.*limit of 1,000"),
        ([1, 2], "month", "plain numbers"),
        (["01/02/2020", "02/03/2020"], "month", "dayfirst"),
        (["2020-01-01"], "decade", "periods must be"),
        (["2020-01-01"], ["2021", "2020"], "must increase"),
        (["soon"], "year", "holds no times"),
    ],
)
def test_refusals(times, periods, message):
    with pytest.raises(ValueError, match=message):
        over_time(rows(times), periods)
