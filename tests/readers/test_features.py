"""Features as users bring them: every form of the same table gives the same columns."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.stats import norm

from spechdc import Digraph
from spechdc.readers.features import as_features, read_features

GRAPH = Digraph(np.ones((6, 6)), list("abcdef"))
TABLE = pd.DataFrame(
    {
        "size": [1.5, 300, np.nan, 20, 4e6, np.nan],
        "kind": ["x", "y", "x", None, "y", None],
        "flag": [0, 2, 0, 0, 2, np.nan],
        "same": [7, 7, 7, 7, 7, np.nan],
    },
    list("abcdef"),
)


def assert_same(found, expected):
    assert found.names == expected.names and (found.present == expected.present).all()
    assert np.allclose(found.matrix.toarray(), expected.matrix.toarray(), atol=1e-5)


def test_a_table_worked_by_hand():
    features, scores = as_features(TABLE, GRAPH), norm.ppf([0.2, 0.6, 0.5, 0.4, 0.8, 0.5])
    assert features.names == ["kind = x", "kind = y", "flag", "size"]
    assert features.present.tolist() == [True] * 5 + [False]
    marks = [[1, 0, 1, 0, 0, 0], [0, 1, 0, 0, 1, 0], [0, 1, 0, 0, 1, 0]]
    assert np.allclose(features.matrix.toarray().T, [*marks, scores / scores[scores != 0].std()])


def test_rows_join_by_name_and_may_be_absent():
    assert_same(as_features(TABLE.iloc[[4, 2, 0, 1, 3]], GRAPH), as_features(TABLE, GRAPH))


@pytest.mark.parametrize(
    "write",
    [
        lambda table, path: table.to_csv(path),
        lambda table, path: table.to_csv(path, sep=";", decimal=",", na_rep="NA"),
        lambda table, path: table.rename_axis("id").reset_index().to_csv(path, index=False),
        lambda table, path: table.astype({"kind": "category"}).to_parquet(path),
        lambda table, path: pd.concat([table, table[:2]]).to_csv(path, encoding="utf-16"),
    ],
)
def test_files(tmp_path, write):
    write(TABLE[::-1], tmp_path / "table")
    assert_same(read_features(tmp_path / "table", GRAPH), as_features(TABLE, GRAPH))


@given(st.integers(0, 10**6), st.floats(0.1, 1))
def test_neither_the_container_nor_the_unit_counts(tmp_path_factory, seed, density):
    rng, graph = np.random.default_rng(seed), Digraph(np.ones((30, 30)))
    values = rng.normal(size=(30, 20)) * (rng.random((30, 20)) < density)
    values[rng.random(values.shape) < 0.05] = np.nan
    file = tmp_path_factory.mktemp("features") / "x.npz"
    sparse.save_npz(file, sparse.csr_array(values))
    scaled = values * 10.0 ** rng.integers(-9, 9, 20)
    masked = np.ma.array(np.nan_to_num(values, nan=9), mask=np.isnan(values))
    for other in sparse.coo_matrix(scaled), scaled, values.tolist(), masked, file:
        assert_same(as_features(other, graph), as_features(values, graph))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.ones((5, 2)), "have 5 rows, but the graph has 6 vertices$"),
        (sparse.eye_array(2, 6), "may need transposing"),
        (np.ones((6, 0)), "no columns"),
        (np.ones((6, 2, 2)), "a row for each vertex"),
        (np.full((6, 2), np.nan), "no values"),
        (np.ones(6) * 1j, "complex"),
        (TABLE.rename(str.upper), "which is not in the graph"),
        (TABLE.replace(300, np.inf), "infinite at 'size' of vertex 'b'"),
    ],
)
def test_bad_objects(values, message):
    with pytest.raises(ValueError, match=message):
        as_features(values, GRAPH)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("39,1.2x", "line 41: '1.2x' is not a number"),
        ("39,inf", "line 41: a feature is infinite"),
        ("3,5", "line 41: the vertex '3' has two different rows of features, here and at line 5"),
    ],
)
def test_bad_files(tmp_path, last, message):
    lines = ["vertex,x", *(f"{i},{i / 8}" for i in range(39)), last]
    (tmp_path / "x.csv").write_text("\n".join(lines))
    with pytest.raises(ValueError, match=f"x.csv, {message}"):
        read_features(tmp_path / "x.csv", Digraph(np.ones((40, 40))))
