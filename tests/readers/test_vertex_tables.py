import numpy as np
import pytest

from spechdc import Digraph, read_labels, read_signals

GRAPH = Digraph(np.ones((4, 4)), ["007", "7", "NA", "Zoë"])


def read(reader, folder, text, **options):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    return reader(folder / "table.csv", GRAPH, **options)


@pytest.mark.parametrize(
    "text",
    [
        "vertex,label\nZoë,red\n7,\n007,blue\nNA,red\n",
        "Zoë red\nNA red\n007 blue\n007 blue\n",
        "Teams\n\nSite ; Team\nZoë ; red\nNA;red\n007;blue\n",
        "note,Class,Id\nx,red,Zoë\ny,red,NA\n,blue,007\n",
    ],
)
def test_labels_are_joined_by_id(tmp_path, text):
    y, names = read(read_labels, tmp_path, text)
    assert (y.tolist(), names) == ([0, -1, 1, 1], ["blue", "red"])


def test_numeric_labels_sort_by_value_and_minus_one_is_unknown(tmp_path):
    y, names = read(read_labels, tmp_path, "007,10\n7,2\nNA,-1\nZoë,NA\n")
    assert (y.tolist(), names) == ([1, 0, -1, -1], ["2", "10"])


def test_signals_with_gaps(tmp_path):
    values, names = read(read_signals, tmp_path, "id;a;b\nZoë;1,5;NA\n007;;-2\nNA;3;4e2\n")
    assert names == ["a", "b"]
    assert np.array_equal(
        values, [[np.nan, -2], [np.nan, np.nan], [3, 400], [1.5, np.nan]], equal_nan=True
    )


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_labels, "vertex,label\n7,a\n\n07,b\n8,b\n", "line 4.*'07' is not in the graph"),
        (read_labels, "x,a\n7,a\n", "line 1.*'x' is not in the graph"),
        (read_labels, "vertex,label\n7,a\nNA,a\n7,b\n", "line 4.*two different labels.*line 2"),
        (read_labels, "id,x,y\n7,a,b\n", "option columns"),
        (read_signals, "vertex,x\n7,1\nNA,high\n", "line 3.*'high' is not a number"),
        (read_signals, "vertex,x\n7,1\n7,2\n", "line 3.*two different values"),
        (read_signals, "vertex,x\n7,inf\n", "line 2.*infinite"),
        (read_signals, "vertex,x,x\n7,1,2\n", "distinct names"),
    ],
)
def test_errors_name_the_file_and_line(tmp_path, reader, text, message):
    with pytest.raises(ValueError, match=f"table.csv.*{message}"):
        read(reader, tmp_path, text)
