"""Numba's cache of compiled kernels, made to survive a full, damaged or read-only folder."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import caching


def _cache_at(locator: Any) -> Any:
    """Numba itself passes over a folder that it cannot write, however warm it is."""
    anywhere = type(locator.__name__, (locator,), {"ensure_cache_path": lambda self: None})
    machinery = type(
        "Machinery", (caching.CompileResultCacheImpl,), {"_locator_classes": [anywhere]}
    )
    return type("Cache", (caching.FunctionCache,), {"_impl_class": machinery})


class KernelCache(caching.NullCache):
    """Looks in ``NUMBA_CACHE_DIR`` or else beside the source, and then in the user's cache folder.
    Saves to the first of those that can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        chosen = vars(caching.config)["CACHE_DIR"]
        first = caching.UserProvidedCacheLocator if chosen else caching.InTreeCacheLocator
        self.caches = []
        for locator in first, caching.UserWideCacheLocator:
            with suppress(RuntimeError, OSError):
                self.caches.append(_cache_at(locator)(function))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for cache in self.caches:
            try:
                if (found := cache.load_overload(sig, target_context)) is not None:
                    return found
            except Exception:  # damaged, in any way: it is compiled and saved anew
                with suppress(OSError):
                    cache.flush()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        for cache in self.caches:
            with suppress(OSError):
                os.makedirs(cache.cache_path, exist_ok=True)
                cache.save_overload(sig, cres)
                return
