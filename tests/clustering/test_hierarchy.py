import numpy as np
import pytest
from scipy.cluster import hierarchy as scipy_trees
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import Digraph, Hierarchy


def test_scipy_cuts_the_linkage_back_into_the_levels():
    fine = np.random.default_rng(0).permutation(np.r_[np.arange(101) % 7, 7])
    labels = [fine // 4, fine // 2, fine]
    linkage = Hierarchy(np.ones((102, 102)), labels).to_linkage()
    assert scipy_trees.is_valid_linkage(linkage) and scipy_trees.is_monotonic(linkage)
    assert scipy_trees.to_tree(linkage).count == 102
    for row, height in zip(labels, (3, 2, 1), strict=True):
        assert ari(row, scipy_trees.fcluster(linkage, height, "distance")) == 1


def test_newick_quotes_names():
    graph = Digraph(np.ones((3, 3)), ["it's", "a,b", "(c)"])
    assert Hierarchy(graph, [0, 1, 0]).to_newick() == "(('it''s':1,'(c)':1):1,('a,b':1):1);"


@pytest.mark.parametrize(
    ("labels", "message"),
    [([[0, 0, 1], [0, 1, 1]], "not nested"), ([0, 2, 2], "none unused"), ([0, 1], "shape")],
)
def test_bad_labels(labels, message):
    with pytest.raises(ValueError, match=message):
        Hierarchy(np.ones((3, 3)), labels)
