"""Hints to the C library's allocator. They change no result, and do nothing but with glibc."""

import ctypes
import sys
from contextlib import suppress

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def reuse_freed_arrays() -> None:
    """By default each freed array goes back to the system, and the next pays a page fault for
    every 4 kB. And each thread has a heap of its own, whose free room no other thread can use."""
    _call("mallopt", _MMAP_THRESHOLD, 16_000_000)
    _call("mallopt", _TRIM_THRESHOLD, 32_000_000)
    _call("mallopt", _ARENA_MAX, 1)


def release_freed_memory() -> None:
    """For the start of a stage whose needs are unlike the last one's."""
    _call("malloc_trim", 0)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            getattr(ctypes.CDLL(None), name)(*arguments)
