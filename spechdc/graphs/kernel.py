"""The compiled sparse product for large graphs. Small jobs never import this module.

SciPy's product waits on memory at every edge, since each fetches a distant row of the block. This
one asks for those rows some edges ahead, so that many fetches are under way at once. It holds no
threads of its own and releases the GIL.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

AHEAD = 48


def _prefetch_call(_context: Any, array: Any, _offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data

    return numba.types.void(array, numba.types.int64), emit


_prefetch: Any = intrinsic(_prefetch_call)


def _multiply(indptr: Any, indices: Any, data: Any, block: Any, out: Any) -> None:
    last, width = len(indices) - 1, block.shape[1]
    for row in range(len(out)):
        for column in range(width):
            out[row, column] = 0
        for edge in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            soon = np.int64(indices[min(np.int64(edge) + AHEAD, last)]) * width
            _prefetch(block, soon)
            _prefetch(block, soon + width - 1)
            neighbour, weight = np.uint64(indices[edge]), data[edge]
            for column in range(width):
                out[row, column] += weight * block[neighbour, column]


try:
    multiply = numba.njit(_multiply, nogil=True, cache=True)
except RuntimeError:  # nowhere to write the cache: compile in each process instead
    multiply = numba.njit(_multiply, nogil=True)
