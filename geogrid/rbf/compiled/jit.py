"""Compiling hot loops with numba so that the result is cached on disk.

numba cannot cache a function that takes another compiled function as an argument. So formulas
and LAPACK routines travel as plain addresses, and `call` jumps to them.
"""

import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba import extending, types


def _private(path: str) -> Any:
    """A name under numba.core, or None if this release has moved it.

    These only save time. Without them the loops are compiled and cached the public way.
    """
    module, *names = path.split(".")
    try:
        return reduce(getattr, names, import_module(f"numba.core.{module}"))
    except ImportError, AttributeError:
        return None


# NumPy's error model drops the zero-division test that would stop loops from vectorising.
_FLAGS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# No loop makes an array, so none needs counts of references, which are slow to compile and run.
_FLAGS |= {"_nrt": False} if _private("options.DefaultOptions._nrt") else {}

# A source is a row of doubles: its x, its y, the radius within which its field is not smooth,
# and then whatever its formula needs.
RECORD = 9

inlined: Callable[[Any], Any] = extending.register_jitable(forceinline=True, **_FLAGS)

# Typed loosely, as an intrinsic is called without its first parameter.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic

# numba checks only a function's own file for changes. These are compiled into the others.
_SHARED = ("jit.py", "lanes.py", "vector_math.py")
_STAMP = zlib.crc32(b"".join(Path(__file__).with_name(name).read_bytes() for name in _SHARED))

before_compiling: list[Callable[[], None]] = []
"""Each is called once, when a loop is first missing from the cache."""

_sums: dict[Callable[..., float], Any] = {}
_lock = threading.Lock()


_RUNTIME, _CFUNC = _private("runtime.rtsys.initialize"), _private("ccallback.CFunc")
_has_cache = bool(_RUNTIME and _CFUNC and _private("caching.FunctionCache._load_overload"))


class _Cache(_private("caching.FunctionCache") or object):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that it can compile, which takes half a second."""
        loaded = None
        # A damaged file is compiled again.
        with suppress(Exception):
            _RUNTIME(target_context)
            loaded = self._load_overload(sig, target_context)
        while loaded is None and before_compiling:
            before_compiling.pop()()
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def _cached(function: Any, public: Callable[..., Any], uncompiled: Callable[[Any], Any]) -> Any:
    """`uncompiled(function)` with our cache, or else what numba's `public` decorator gives."""
    function.__qualname__ += f"_{_STAMP:x}"
    # A RuntimeError comes where neither the install folder nor the user's cache can be written.
    with suppress(RuntimeError, TypeError):
        if _has_cache and hasattr(wrapper := uncompiled(function), "_cache"):
            wrapper._cache = _Cache(function)
            return wrapper
    with suppress(RuntimeError):
        return public(cache=True, **_FLAGS)(function)
    return public(**_FLAGS)(function)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use; the result runs without the GIL.

    Pass work arrays in: a loop cannot make them. That would take seconds to compile, and imports
    on every run.
    """
    public = partial(numba.njit, nogil=True)
    return _cached(function, public, public(no_cfunc_wrapper=True, **_FLAGS))


def sum_address(
    formula: Callable[..., float], build: Callable[[Any], Any], single: bool = False
) -> int:
    """The address of the loop `build(formula)`, compiled once.

    The loop takes (sources, count, x, y, out, size) and adds every source's field to `out`.
    """
    with _lock:
        if formula not in _sums:
            loop = build(formula)
            # The name picks the cache file, which two formulas must not share.
            loop.__qualname__ = loop.__name__ = f"sum_{formula.__name__}"
            reals = types.CPointer(types.float32 if single else types.float64)
            arguments = (reals, types.intp, reals, reals, reals, types.intp)
            function = _cached(
                loop,
                partial(numba.cfunc, types.void(*arguments)),
                lambda loop: _CFUNC(loop, (arguments, types.void), {}, dict(_FLAGS)),
            )
            if function.address is None:
                function.compile()
            _sums[formula] = function
        return int(_sums[formula].address)


@intrinsic
def call(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at `address` with a tuple of arrays (as pointers) and integers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = []
        for position, kind in enumerate(signature.args[1]):
            value = builder.extract_value(values[1], position)
            if isinstance(kind, types.Array):
                words.append(context.make_array(kind)(context, builder, value).data)
            else:
                words.append(context.cast(builder, value, kind, types.intp))
        function = ir.FunctionType(ir.VoidType(), [word.type for word in words])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), words)
        return context.get_dummy_value()

    return types.void(types.intp, arguments), generate


def _reinterpret(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(target))

    return target(source), generate


@intrinsic
def bits_of(typing_context: Any, value: Any) -> Any:
    return _reinterpret(value, types.int32 if value == types.float32 else types.int64)


@intrinsic
def from_bits(typing_context: Any, bits: Any) -> Any:
    return _reinterpret(bits, types.float32 if bits == types.int32 else types.float64)
