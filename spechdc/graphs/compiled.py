"""Compiling with Numba: each kernel once, for the types that its annotations name.

Kernels allocate nothing, hold no threads of their own and release the GIL. They are compiled when
their module is first imported, and cached beside the source or, where that cannot be written, in
the user's cache folder.
"""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic

log = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., Any])

Bytes = Annotated[np.ndarray, numba.uint8[::1]]
Ints = Annotated[np.ndarray, numba.int32[::1]]
IntRows = Annotated[np.ndarray, numba.int32[:, ::1]]
Longs = Annotated[np.ndarray, numba.int64[::1]]
Singles = Annotated[np.ndarray, numba.float32[::1]]
SingleRows = Annotated[np.ndarray, numba.float32[:, ::1]]
Floats = Annotated[np.ndarray, numba.float64[::1]]
FloatRows = Annotated[np.ndarray, numba.float64[:, ::1]]

SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
# Without the runtime, passing an array costs no reference count.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
NOTICE = "compiling spechdc's kernels; this takes some seconds, once for an installation"


def kernel(function: F, **options: Any) -> F:
    """Compile a function that Python calls."""
    hints = get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    # Numba's cache watches the function's own file, but not those of the helpers that it calls.
    function.__qualname__ += "_" + _sources_digest()
    options |= OPTIONS | {"nogil": True}
    with event.install_listener("numba:compile", _NOTICE):
        try:
            return numba.njit([signature], cache=True, **options)(function)
        except RuntimeError:  # nowhere to write a cache: compile in each process instead
            return numba.njit([signature], **options)(function)


def vectorised_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, so that they use the processor's wide registers."""
    return kernel(function, fastmath={"reassoc", "contract", "nsz"})


def helper(function: F) -> F:
    """Compile a function that only kernels call."""
    return numba.njit(function, no_cpython_wrapper=True, **OPTIONS)


def inlined(function: F) -> F:
    """A helper for the innermost loops, where passing its arrays would cost more than its work."""
    return numba.njit(function, no_cpython_wrapper=True, forceinline=True, **OPTIONS)


def _numba_type(hint: Any) -> Any:
    if hasattr(hint, "__metadata__"):
        return hint.__metadata__[0]
    if hint in SCALARS:
        return SCALARS[hint]
    fields = get_type_hints(hint, include_extras=True).values()
    return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)


@cache
def _sources_digest() -> str:
    package = Path(__file__).parents[1]
    texts = (path.read_bytes() for path in sorted(package.glob("blocks/*.py")))
    compiled = [text for text in texts if b"@helper" in text or b"@inlined" in text]
    return hashlib.sha256(b"".join([Path(__file__).read_bytes(), *compiled])).hexdigest()[:10]


class _Notice(event.Listener):
    given = False

    def on_start(self, event: Any) -> None:
        if not self.given:
            self.given = True
            log.warning(NOTICE)

    def on_end(self, event: Any) -> None:
        pass


_NOTICE = _Notice()


def _prefetch_call(_context: Any, array: Any, _offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data

    return numba.types.void(array, numba.types.int64), emit


# prefetch(array, i) asks for the i-th element of the flattened array, and does not wait for it.
prefetch: Any = intrinsic(_prefetch_call)


def _add_times_call(_context: Any, target: Any, _i: Any, _a: Any, source: Any, _j: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        eight, long = ir.VectorType(ir.FloatType(), 8), ir.IntType(64)
        arrays = [context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 3)]
        width = builder.extract_value(arrays[0].shape, 1)
        rows = [
            builder.bitcast(builder.gep(array.data, [builder.mul(row, width)]), eight.as_pointer())
            for array, row in zip(arrays, (arguments[1], arguments[4]), strict=True)
        ]
        factor = ir.Constant(eight, None)
        for lane in range(8):
            factor = builder.insert_element(factor, arguments[2], long(lane))
        with cgutils.for_range(builder, builder.lshr(width, long(3))) as loop:
            to, of = (builder.gep(row, [loop.index]) for row in rows)
            term = builder.fmul(factor, builder.load(of, align=4))
            builder.store(builder.fadd(builder.load(to, align=4), term), to, align=4)

    return numba.void(target, numba.int64, numba.float32, source, numba.int64), emit


# add_times(target, i, a, source, j) is target[i] += a * source[j], for rows of 8, 16, … singles.
# The compiler's own vector loops only begin at longer rows.
add_times: Any = intrinsic(_add_times_call)
