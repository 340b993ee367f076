"""Sparse matrix times dense block: the operation under every stage."""

import numpy as np
from scipy import sparse

from spechdc.threads import map_rows

COMPILED_FROM = 500_000  # entries; below it Numba's start-up costs more than its kernel saves
CACHE_LINE = 64
LANES = 8  # numbers in a vector register


class Product:
    """Multiplies dense real or complex arrays by a real sparse matrix, in the array's precision."""

    def __init__(self, matrix: sparse.sparray) -> None:
        self.matrix = sparse.csr_array(matrix)

    def quick_width(self, width: int) -> int:
        """How far to pad a block with zeros: 30 real columns take over twice as long as 32."""
        return width if self.matrix.nnz < COMPILED_FROM else width + -width % LANES

    def __matmul__(self, block: np.ndarray) -> np.ndarray:
        matrix, block = self.matrix, np.ascontiguousarray(block)
        columns = block.reshape(len(block), -1).view(block.real.dtype)
        if matrix.nnz < COMPILED_FROM:
            result = (matrix @ columns).astype(columns.dtype, copy=False)
        else:
            from spechdc.graphs.kernel import multiply

            result = aligned((matrix.shape[0], columns.shape[1]), columns.dtype)

            def fill(rows: slice) -> None:
                indptr = matrix.indptr[rows.start : rows.stop + 1]
                multiply(indptr, matrix.indices, matrix.data, columns, result[rows])

            map_rows(fill, len(result))
        return result.view(block.dtype).reshape(-1, *block.shape[1:])


def aligned(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """An empty array that starts on a cache line, so that a row of 64 bytes is a single fetch."""
    size = shape[0] * shape[1] * dtype.itemsize
    raw = np.empty(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


class Links:
    """A weight matrix A ready for products: ``out @ x`` is A x and ``into @ x`` is Aᵀ x.

    Weights are divided by their maximum, ``unit``, so single precision holds any scale. This
    also makes results independent of the unit of the weights.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.n_vertices = matrix.shape[0]
        self.unit = float(matrix.data.max()) if matrix.nnz else 1.0
        weights = (matrix.data / self.unit).astype(np.float32)
        self.matrix = sparse.csr_array((weights, matrix.indices, matrix.indptr), shape=matrix.shape)
        self.out, self.into = Product(self.matrix), Product(self.matrix.T)
        ones = np.ones(self.n_vertices, np.float32)
        self.out_degree = (self.out @ ones).astype(float)
        self.in_degree = (self.into @ ones).astype(float)
        self.degree = self.out_degree + self.in_degree

    def both(self, block: np.ndarray) -> np.ndarray:
        """(A + Aᵀ) times the block."""
        result = self.out @ block
        result += self.into @ block
        return result
