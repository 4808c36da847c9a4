"""Numba's cache on disk, made harmless: what cannot be read or written is just compiled."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


class _CheckedFiles:
    """Stores machine code with its key and a checksum, since LLVM would run whatever it is given.

    The key is needed because a write that fails half way can leave the index naming an old file.
    """

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        self._files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        digest, content = self._files.load(key) or (None, b"")
        if digest != hashlib.sha256(content).digest():
            return None
        stored_key, data = pickle.loads(content)
        return data if stored_key == key else None


class ForgivingCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(Exception):
                self.flush()  # an empty index, so that the next save repairs the cache
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # a full disk or quota, or an index that is still damaged
            super().save_overload(signature, result)
