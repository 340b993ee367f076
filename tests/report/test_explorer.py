"""The summary on a case worked on paper, and the page as a user meets it."""

import numpy as np
import pandas as pd
import pytest
from browser import CUT_OFF, go, opened, rows

from spechdc import Digraph, Hierarchy, SpecHDC, dsbm
from spechdc.report import markup
from spechdc.report.explorer import explorer_data
from spechdc.report.numbers import as_json
from spechdc.report.page_size import trimmed
from spechdc.report.run_page import explorer_parts
from spechdc.store.tables import clusters_table

NAMES = ["spring", "well", "</script>", "=cmd()", "sea", "lake", "isle", "islet"]
EDGES = {(0, 1): 1, (0, 2): 6, (1, 3): 2, (2, 4): 5, (3, 4): 2, (4, 5): 1, (6, 7): 3, (7, 5): 1}


@pytest.fixture
def tree():
    matrix = np.zeros((8, 8))
    matrix[tuple(zip(*EDGES, strict=True))] = list(EDGES.values())
    labels = [[0, 0, 0, 0, 1, 1, 1, 1], [0, 0, 1, 1, 2, 2, 3, 3]]
    return Hierarchy(Digraph(matrix, NAMES), labels, [[1] * 8, [1, 0.5] * 4])


def written(folder, data):
    page = markup.page("Test", explorer_parts([data | {"key": "g/refined"}]))
    (folder / "report.html").write_text(page, encoding="utf-8")
    return folder / "report.html"


def test_the_summary(tree):
    rows = tree.summary().query("level == 2")
    assert rows.parent.tolist() == [0, 0, 1, 1] and rows["size"].tolist() == [2] * 4
    weights = [[1, 8, 0], [0, 7, 8], [1, 0, 8], [3, 1, 0]]
    assert np.allclose(rows[["inside", "sent", "received"]], weights)
    assert rows.role.tolist() == ["sending", "passing on", "receiving", "keeping to itself"]
    assert rows.sends_to.tolist() == ["1 (100%)", "2 (100%)", "", "2 (100%)"]
    assert rows.leading_members.iloc[2] == "sea, lake" and rows.mean_confidence.eq(0.75).all()
    assert pd.isna(tree.summary().parent[0])


def test_a_user_searches_clicks_and_goes_back(tree, tmp_path):
    noisy, spikes = np.tile(np.arange(20.0), (8, 1)), np.zeros((8, 20), bool)
    clean, noisy[2, 3], spikes[2, 5] = noisy.copy(), np.nan, True
    signals = {"names": [f"day {t}" for t in range(20)], "noisy": noisy, "denoised": clean}
    data = explorer_data(
        tree, tree.summary(), signals | {"spikes": spikes, "series": True, "coverage": 0.9}
    )
    with opened(written(tmp_path, data)) as page:

        def arrived(title):
            page.get_by_role("heading", name=title, exact=True, level=2).wait_for()

        page.get_by_role("searchbox").press_sequentially("SCRI")
        page.locator("#found a").click()
        arrived("</script>")
        assert page.locator(".trail li").count() == 3 and page.locator(".spike").count() == 1
        assert rows(page, "Sends most to") == [["1 sea", "5"]]
        page.locator(".chart").hover(position={"x": 1, "y": 99})
        assert page.inner_text(".reading") == "day 0: given 0, cleaned 0"
        assert "90% interval" in page.inner_text("#view")
        shared = page.url
        page.locator(".trail a").last.click()
        arrived("</script>, =cmd()")
        assert "mostly passing on to 2 sea, lake" in page.inner_text("#view")
        assert page.locator(".arrow title").text_content() == "spring, well → </script>, =cmd(): 8"
        page.go_back()
        arrived("</script>")
        page.locator(".trail a").first.click()
        arrived("g")
        page.keyboard.press("ArrowRight")
        page.keyboard.press("ArrowRight")
        page.keyboard.press("Enter")
        arrived("sea, islet, isle")
        page.keyboard.press("Escape")
        arrived("g")
        assert "sea, islet, isle" in page.locator(":focus").inner_text()
        page.goto(shared)
        page.reload()
        arrived("</script>")


def test_a_page_that_leaves_vertices_out_says_so(tmp_path):
    one = Hierarchy(np.eye(1000, k=1), np.zeros((1, 1000), int))
    data = trimmed(explorer_data(one, one.summary(), None), 5000)
    assert len(as_json(data)) < 5200 and 100 < len(data["name"]) < 1000
    with opened(written(tmp_path, data)) as page:
        text = page.inner_text("#view")
    assert f"The {1000 - len(data['name'])} least connected" in text


def test_attributes_reasons_and_changes_by_keyboard_and_on_a_phone(tmp_path):
    graph, truth = dsbm(90, 3, 0.4, 0.02, random_state=0)
    before = SpecHDC().fit(graph.adjacency[:85][:, :85])
    countries = pd.DataFrame({"country": np.array(["Peru", "Chad", "Laos"])[truth]})
    file = SpecHDC().fit(graph, previous=before).report(tmp_path / "page.html", countries)
    with opened(file) as page:
        assert "What changed" in page.inner_text("#view") and page.locator(".lifts td").count() == 9
        page.keyboard.press("ArrowRight")
        assert "100% stable" in page.locator("li:has(> :focus)").inner_text()
        page.get_by_role("searchbox").fill("chad")
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        why = page.locator("section", has_text="Where its edges go")
        assert why.locator("a").first.inner_text().endswith(" Chad 100%")
        page.set_viewport_size({"width": 390, "height": 800})
        page.get_by_role("searchbox").fill("peru")
        page.locator("#found a").last.click()
        page.get_by_text("Peru", exact=True).first.wait_for()
        assert 0 < page.locator("h2").bounding_box()["y"] < 300


def test_bridging_worked_on_paper(tree):
    assert clusters_table(tree).bridging.tolist() == [0, 0, 1 / 2, 1 / 2, 2 / 3, 0, 0, 0]


def test_the_picture_chooses_by_flow_and_gathers_the_rest(tmp_path):
    labels = np.r_[np.repeat(np.arange(14), 5), 14, 15]
    matrix = np.roll(np.eye(72), 1, axis=1)
    matrix[70, 71] = 996_952
    tree = Hierarchy(matrix, labels)
    with opened(written(tmp_path, explorer_data(tree, tree.summary(), None))) as page:
        assert rows(page, "Largest flows")[0] == ["14 70", "15 71", "996,952"]
        assert page.locator(".arrow title").last.text_content() == "70 → 71: 996,952"
        assert page.locator(".picture li:visible").count() == 13 and "4 others" in page.inner_text(
            ".picture"
        )


def test_signs_stay_in_the_sentences(tmp_path):
    matrix = np.zeros((4, 4))
    matrix[[0, 1, 2, 3, 2], [1, 0, 3, 2, 1]] = -9, -4, 5, 5, 2
    tree = Hierarchy(matrix, [0, 0, 1, 1])
    assert tree.summary().role.tolist() == ["at odds with itself", "keeping to itself"]
    with opened(written(tmp_path, explorer_data(tree, tree.summary(), None))) as page:
        go(page, {"vertex": 1})
        assert "2 edges (1 negative) whose weights sum to −7" in page.inner_text(".story")
        go(page, {"level": 1, "cluster": 0})
        assert "13 (100% negative) inside" in page.inner_text(".story")


def test_an_interval_has_the_digits_that_part_its_ends(tree, tmp_path):
    values = np.full((8, 1), 151.2)
    signals = {"names": ["x"], "noisy": values, "denoised": values, "spikes": values < 0}
    signals |= {"low": values - 0.04, "high": values + 0.04, "series": False, "coverage": 0.8}
    with opened(written(tmp_path, explorer_data(tree, tree.summary(), signals))) as page:
        go(page, {"vertex": "sea"})
        assert rows(page, "Signals") == [["x", "151.2", "151.2", "151.16 to 151.24"]]
        assert "80% interval" in page.inner_text("#view")


pytestmark = pytest.mark.filterwarnings("ignore:the missing edges are hardly better")


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    """A model with long names, labels, attributes and missing edges, and its page."""
    graph, truth = dsbm(
        150,
        3,
        0.1,
        0.05,
        eta=0.1,
        pattern=np.triu(np.ones((3, 3)), 1) + np.eye(3) / 2,
        random_state=0,
    )
    names = [
        "Zürich",
        "東京",
        *(f"a.very_long.name_{'without_spaces_' * 3}{i}, Ltd" for i in range(148)),
    ]
    known = pd.Series(np.array(["source", "middle", "sink"])[truth], names)[5::6]
    model = SpecHDC().fit(Digraph(graph.adjacency, names), known)
    about = pd.DataFrame({"size": np.arange(150) + 1_234_567.0, "side": "left"}, names)
    return model, model.report(tmp_path_factory.mktemp("towns") / "towns.html", about, 20, ["size"])


@pytest.mark.xdist_group("towns")
def test_the_figures_are_those_of_the_tables(towns):
    model, file = towns
    table, ranking, missing = model.table(), model.ranking(), model.missing_edges(20)
    with opened(file) as page:
        assert [x[2:] for x in rows(page, "Missing edges")] == [
            [f"{x.probability:.0%}" if x.probability >= 0.005 else "under 1%", x.reason]
            for x in missing.itertuples()
        ]
        assert rows(page, "Surprising edges")[0][3] == model.surprising_edges(1).reason[0]
        top = model.summary().query("level == 1")
        assert sorted(x[1] for x in rows(page, "Clusters at level 1")) == sorted(
            map(str, top["size"])
        )
        bridges = {x[0].partition(" ")[2]: x[2] for x in rows(page, "Vertices that bridge")}
        assert bridges and bridges == {x: f"{table.bridging[x]:.0%}" for x in bridges}
        assert rows(page, "Furthest upstream")[0][0].endswith(ranking["rank"].idxmin())
        go(page, {"level": 1, "cluster": 1})
        doubtful = table.query("level_1 == 1 and confidence < 0.8").index
        assert sorted(x[0] for x in rows(page, "Doubtful members")) == sorted(doubtful)
        assert f"Doubtful members ({len(doubtful)})" in page.inner_text("#view")
        go(page, {"vertex": "Zürich"})
        own, rank, story = table.loc["Zürich"], ranking.loc["Zürich"], page.inner_text(".story")
        assert own["class"] in story and f"probability of {own.confidence:.0%}" in story
        assert f"{rank['rank']:.0f} of 150" in story
        assert f"{rank.rank_low:.0f} to {rank.rank_high:.0f}" in story
        assert rows(page, "Its clusters")[0][0].startswith(f"{own.level_1} ")
        assert len(rows(page, "Its likeliest missing")) in range(3, 7)


@pytest.mark.xdist_group("towns")
def test_no_text_is_cut_off_at_three_widths(towns):
    with opened(towns[1]) as page:
        page.locator("summary").click()
        for width in 390, 1280, 1920:
            page.set_viewport_size({"width": width, "height": 800})
            for place in {}, {"level": 1, "cluster": 0}, {"vertex": "東京"}:
                go(page, place)
                assert page.evaluate(CUT_OFF) == [], (width, place)


@pytest.mark.xdist_group("towns")
def test_searching_and_going_back_to_the_same_place(towns):
    with opened(towns[1]) as page:
        for text, first in ("zurich", "Zürich"), ("size 1234568", "東京"):
            page.get_by_role("searchbox").fill(text)
            assert page.locator("#found a").all_inner_texts() == [first]
        page.get_by_role("searchbox").fill("left")
        page.locator("#found button").click()
        (link := page.locator("#found a").nth(40)).scroll_into_view_if_needed()
        name, height = link.inner_text(), page.evaluate("scrollY")
        link.click()
        page.get_by_role("heading", name=name, exact=True).wait_for()
        page.go_back()
        link.wait_for()
        assert page.evaluate("scrollY") == height > 0 and page.inner_text(":focus") == name
        page.emulate_media(color_scheme="dark")
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(20, 25, 31)"


def test_another_method_keeps_the_open_vertex(tree, tmp_path):
    data = explorer_data(tree, tree.summary(), None)
    parts = explorer_parts([data | {"key": f"g/{method}"} for method in ("refined", "paper")])
    (file := tmp_path / "two.html").write_text(markup.page("Two", parts), encoding="utf-8")
    with opened(file) as page:
        go(page, {"vertex": "lake"})
        page.get_by_role("combobox").select_option("g/paper")
        page.wait_for_url("**paper&vertex=lake")
        assert page.inner_text("h2") == "lake"
