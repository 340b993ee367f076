from graphlib import TopologicalSorter

import pytest
from helpers import SMALL

from spechdc.pipeline import resources
from spechdc.pipeline.code import PACKAGE, _imports
from spechdc.pipeline.config import complete, misplaced
from spechdc.pipeline.locations import SCHEMA

GRAPH = {"name": "g", "dsbm": SMALL}


def test_defaults_and_yaml_exponents():
    config = complete(
        {"graphs": [GRAPH | {"dsbm": SMALL | {"p": "1e-6", "n_vertices": "1e6"}}]}, SCHEMA
    )
    assert config["graphs"][0]["dsbm"] == SMALL | {"p": 1e-6, "n_vertices": 1_000_000}
    assert (config["methods"], config["graphs"][0]["levels"]) == (["refined"], "auto")


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"mehtods": []}, "unknown key 'mehtods'; did you mean 'methods'"),
        ({"graphs": [GRAPH | {"levles": [2]}]}, r"graphs\[0\]: unknown key 'levles'"),
        ({"denoising": {"nosie": 1}}, "denoising: unknown key"),
        ({"clustering": {"alpha": "most"}}, "alpha"),
        ({"graphs": [GRAPH, GRAPH]}, "two graphs"),
        ({"graphs": [GRAPH | {"edges": "e.csv"}]}, "exactly one"),
        ({"graphs": [GRAPH | {"levels": [4, 3]}]}, "increasing"),
        ({"graphs": [GRAPH | {"name": "../x"}]}, "names a folder"),
        ({"graphs": [{"name": "g", "edges": "e.csv", "known_fraction": 0.1}]}, "truth"),
    ],
)
def test_bad_configurations(config, message):
    with pytest.raises(ValueError, match=message):
        complete(config, SCHEMA)


def test_a_users_own_keys_are_left_alone():
    assert complete({"samples": "a.tsv", "threads": 4}, SCHEMA) == complete({}, SCHEMA)
    assert "belongs under clustering" in misplaced({"effort": "quick"}, SCHEMA)[0]


def test_the_request_for_a_series_counts_its_columns(tmp_path):
    graphs = [GRAPH | {"levels": [3], "signals": str(tmp_path / name)} for name in "ab"]
    for graph, size in zip(graphs, (10**3, 10**8), strict=True):
        with open(graph["signals"], "w") as stream:
            stream.truncate(size)
    short, long = (resources.memory_mb(graph, "denoise", 1) for graph in graphs)
    assert short < 1000 and long > 10_000


def test_resources_follow_size_and_grow_on_retry():
    small = {"dsbm": SMALL, "levels": [3]}
    large = {"dsbm": {"n_vertices": 10**6, "n_clusters": 5, "p": 6e-5, "q": 1e-5}, "levels": [5]}
    assert resources.edge_estimate(large) == pytest.approx(1e7)
    assert resources.thread_count(small) == 1 < resources.thread_count(large)
    for need in resources.memory_mb, resources.minutes:
        assert need(small, "refine", 1) < need(large, "refine", 1) < need(large, "refine", 2)


def test_imports_form_no_circle_and_one_module_knows_snakemake():
    imports = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): _imports(path)
        for path in PACKAGE.rglob("*.py")
    }
    assert "spechdc.graphs.digraph" in imports["spechdc.clustering.hierarchy"]
    TopologicalSorter(imports).prepare()  # raises CycleError
    users = {module for module, names in imports.items() if "'snakemake." in str(names)}
    assert users == {f"spechdc.pipeline.{name}" for name in ("internals", "engine", "launch")}
