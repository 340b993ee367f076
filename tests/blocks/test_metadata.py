import numpy as np
import pytest
from scipy import sparse

from spechdc.blocks.model.metadata import SHRINKAGE, MetadataPrior


@pytest.mark.parametrize("seed", range(3))
def test_lifts_are_discriminants_refitted_without_the_vertex(seed):
    rng = np.random.default_rng(seed)
    labels = rng.integers(4, size=60)
    points = rng.normal(2 * np.eye(4, 3)[labels]).astype(np.float32)
    points[0] = 0
    members = np.eye(4)[labels]
    metadata = MetadataPrior(points, sparse.csr_array(members))
    expected = np.zeros((60, 4))
    for vertex in range(1, 60):
        others = np.delete(np.arange(60), [0, vertex])
        sizes = members[others].sum(axis=0)[:, None] + SHRINKAGE
        means, point = members[others].T @ metadata.points[others] / sizes, metadata.points[vertex]
        expected[vertex] = (point @ point - np.square(point - means).sum(axis=1)) / 2
    assert np.allclose(metadata.lifts(members), metadata.trust * expected, atol=1e-4)
    some = rng.integers(4, size=(60, 2))
    chosen = np.take_along_axis(expected, some, 1)
    assert np.allclose(metadata.lifts_of(some, labels), metadata.trust * chosen, atol=1e-4)
    assert 0 < metadata.saving < 60 * np.log(4)
    assert MetadataPrior(points, members[rng.permutation(60)]).saving < metadata.saving / 5
