"""Sparse matrix times dense block: the kernel under every stage.

Row by row, a large graph's product waits on memory at every edge. So a large matrix is cut into
stripes of rows, each stored in column order: a stripe's output stays in cache while the input is
read front to back, and stripes run on separate threads.
"""

import numpy as np
from scipy import sparse

from spechdc.threads import thread_map

STRIPE_ROWS = 65_536


class Product:
    """Multiplies dense real or complex arrays by a real sparse matrix, in the array's precision."""

    def __init__(self, matrix: sparse.sparray) -> None:
        self.n_rows = matrix.shape[0]
        self._striped = self.n_rows > STRIPE_ROWS and matrix.nnz > self.n_rows // 8
        if self._striped:
            stripes = _stripes(matrix)
        else:
            stripes = [matrix.tocsr() if self.n_rows <= STRIPE_ROWS else matrix.tocoo()]
        self._stripes = {np.dtype(matrix.dtype): stripes}

    def __matmul__(self, block: np.ndarray) -> np.ndarray:
        block = np.ascontiguousarray(block)
        if np.iscomplexobj(block):
            columns = block.reshape(len(block), -1).view(block.real.dtype)
            return (self @ columns).view(block.dtype).reshape(self.n_rows, *block.shape[1:])
        if block.dtype not in self._stripes:
            stored = next(iter(self._stripes.values()))
            self._stripes[block.dtype] = [_cast(stripe, block.dtype) for stripe in stored]
        stripes = self._stripes[block.dtype]
        if not self._striped:
            return stripes[0] @ block
        result = np.empty((self.n_rows, *block.shape[1:]), block.dtype)

        def fill(index: int) -> None:
            part = result[index * STRIPE_ROWS : (index + 1) * STRIPE_ROWS]
            part[:] = stripes[index] @ block

        thread_map(fill, range(len(stripes)))
        return result


def _cast(stripe: sparse.sparray, dtype: np.dtype) -> sparse.sparray:
    """The stripe with other values and the same index arrays (``astype`` would re-sort them)."""
    cast = type(stripe)(stripe)
    cast.data = stripe.data.astype(dtype)
    return cast


def _stripes(matrix: sparse.sparray) -> list[sparse.coo_array]:
    entries = matrix.tocsc().tocoo(copy=False)
    n_rows, n_columns = matrix.shape
    number = (entries.row // STRIPE_ROWS).astype(np.uint16)
    order = np.argsort(number, kind="stable")
    bounds = np.r_[0, np.cumsum(np.bincount(number, minlength=-(-n_rows // STRIPE_ROWS)))]

    def cut(index: int) -> sparse.coo_array:
        mine, first = order[bounds[index] : bounds[index + 1]], index * STRIPE_ROWS
        places = entries.row[mine] - first, entries.col[mine]
        shape = min(STRIPE_ROWS, n_rows - first), n_columns
        return sparse.coo_array((entries.data[mine], places), shape=shape)

    return thread_map(cut, range(len(bounds) - 1))


class Links:
    """A weight matrix A ready for products: ``out @ x`` is A x and ``into @ x`` is Aᵀ x.

    Weights are divided by their maximum, ``unit``, so single precision holds any scale. In single
    precision this also makes results independent of the unit of the weights.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.n_vertices = matrix.shape[0]
        self.unit = float(matrix.data.max()) if matrix.nnz else 1.0
        dtype = np.float64 if self.n_vertices <= 1000 else np.float32
        weights = (matrix.data / self.unit).astype(dtype)
        self.matrix = sparse.csr_array((weights, matrix.indices, matrix.indptr), shape=matrix.shape)
        self.out, self.into = thread_map(Product, [self.matrix, self.matrix.T])
        ones = np.ones(self.n_vertices, dtype)
        self.out_degree = (self.out @ ones).astype(float)
        self.in_degree = (self.into @ ones).astype(float)
        self.degree = self.out_degree + self.in_degree

    def both(self, block: np.ndarray) -> np.ndarray:
        """(A + Aᵀ) times the block."""
        result = self.out @ block
        result += self.into @ block
        return result
