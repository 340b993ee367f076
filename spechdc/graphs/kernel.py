"""The compiled sparse product for large graphs.

SciPy's product waits on memory at every edge, since each fetches a distant row of the block. This
one asks for those rows some edges ahead, so that many fetches are under way at once. It holds no
threads of its own and releases the GIL.
"""

import numpy as np

from spechdc.graphs.compiled import Ints, SingleRows, Singles, kernel, long, prefetch

AHEAD = 48


def _multiply(
    indptr: Ints, indices: Ints, data: Singles, block: SingleRows, out: SingleRows
) -> None:
    last, width = len(indices) - 1, block.shape[1]
    for row in range(len(out)):
        for column in range(width):
            out[row, column] = 0
        for edge in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            soon = long(indices[min(long(edge) + AHEAD, last)]) * width
            prefetch(block, soon)
            prefetch(block, soon + width - 1)
            neighbour, weight = np.uint64(indices[edge]), data[edge]
            for column in range(width):
                out[row, column] += weight * block[neighbour, column]


multiply = kernel(_multiply, other_types=True)
