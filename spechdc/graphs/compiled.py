"""Compiling with Numba: each kernel once, for the types that its annotations name.

Kernels allocate nothing, hold no threads of their own and release the GIL. They are compiled when
their module is first imported, and cached.
"""

import hashlib
import logging
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_type_hints

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, event
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from spechdc.graphs.kernel_cache import KernelCache

log = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., Any])

Flags = Annotated[np.ndarray, numba.boolean[::1]]
FlagRows = Annotated[np.ndarray, numba.boolean[:, ::1]]
Bytes = Annotated[np.ndarray, numba.uint8[::1]]
Ints = Annotated[np.ndarray, numba.int32[::1]]
IntRows = Annotated[np.ndarray, numba.int32[:, ::1]]
Longs = Annotated[np.ndarray, numba.int64[::1]]
Singles = Annotated[np.ndarray, numba.float32[::1]]
SingleRows = Annotated[np.ndarray, numba.float32[:, ::1]]
SingleCube = Annotated[np.ndarray, numba.float32[:, :, ::1]]
Floats = Annotated[np.ndarray, numba.float64[::1]]
FloatRows = Annotated[np.ndarray, numba.float64[:, ::1]]
FloatCube = Annotated[np.ndarray, numba.float64[:, :, ::1]]

# Helpers are compiled once for each type of argument, so kernels pass them whole numbers as this.
long: Any = numba.int64
_njit: Any = numba.njit

SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
# Without the runtime, passing an array costs no reference count.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
NOTICE = "compiling spechdc's kernels; this takes about half a minute, once for an installation"


def kernel(function: F, other_types: bool = False) -> F:
    """Compile a function that Python calls; for ``other_types`` too, when they first come."""
    hints = get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    # Numba's cache watches the function's own file, but not those of the helpers that it calls.
    function.__qualname__ += "_" + _sources_digest()
    compiled = _njit(nogil=True, **OPTIONS)(function)
    compiled._cache = KernelCache(function)
    with event.install_listener("numba:compile", _NOTICE):
        compiled.compile(signature)
    compiled.disable_compile(not other_types)
    return compiled


def helper(function: F) -> F:
    """Compile a function that only kernels call."""
    return _njit(function, no_cpython_wrapper=True, **OPTIONS)


def inlined(function: F) -> F:
    """A helper for the innermost loops, where passing its arrays would cost more than its work."""
    return _njit(function, no_cpython_wrapper=True, forceinline=True, **OPTIONS)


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
    texts = (path.read_bytes() for path in sorted(package.glob("blocks/**/*.py")))
    compiled = [text for text in texts if re.search(b"@helper|@inlined|intrinsic", text)]
    whole = b"".join([Path(__file__).read_bytes(), _processor().encode(), *compiled])
    return hashlib.sha256(whole).hexdigest()[:10]


def _processor() -> str:
    """Numba numbers a kernel's files without a lock, so two kinds of node that share a cache must
    not share its names."""
    chosen = [vars(numba.config)[name] for name in ("CPU_NAME", "CPU_FEATURES")]
    return repr([*chosen, binding.get_host_cpu_name(), get_host_cpu_features()])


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
