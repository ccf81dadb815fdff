"""How hot loops are compiled, and the random numbers they draw."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from matchbench.support.arrays import Floats, Ints, Rows
from matchbench.support.kernel_cache import ENDING, SealedCache

Function = TypeVar("Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]
_STRIDE = 0x9E3779B97F4A7C15  # by which the generator's state moves at each draw
_COMPILING = not vars(numba.config)["DISABLE_JIT"]


# Casts for use inside kernels. A literal argument would compile its callee once more, and an
# unsigned index spares the check for a negative one.
int64 = cast(Callable[[Any], int], np.int64)
uint32 = cast(Callable[[Any], int], np.uint32)


def kernel(function: Function) -> Function:
    """Compile with Numba, and keep the machine code on disk where any folder is writable.

    With NUMBA_DISABLE_JIT=1 it runs as Python, and overflows as silently as compiled code does.
    """
    if not _COMPILING:
        return np.errstate(all="ignore")(function)
    settings: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**settings)(function)
    with suppress(RuntimeError, OSError):
        compiled._cache = SealedCache(function)
    return cast(Function, compiled)


@kernel
def row(graph: Rows, v: int) -> Ints:
    """Return the neighbours of v."""
    indptr, indices = graph
    return indices[indptr[v] : indptr[v + 1]]


@kernel
def row_values(graph: Rows, on_edges: Floats, v: int) -> Floats:
    """Return the values on the edges of v, in the order of `row`."""
    indptr, _ = graph
    return on_edges[indptr[v] : indptr[v + 1]]


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Ask the processor to fetch `array[index]`, which need not exist, and go on at once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        at = context.cast(builder, arguments[1], signature.args[1], numba.types.intp)
        address = builder.bitcast(builder.gep(data, [at]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        read, keep_close, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [address, read, keep_close, as_data])
        return context.get_dummy_value()

    return numba.types.none(array, index), generate


prefetch = cast(
    Callable[[Any, Any], None], intrinsic(_prefetch) if _COMPILING else lambda array, index: None
)


def cache_folder(compiled: Any = row) -> Path | None:
    """Find where a kernel is kept, with those of its package, if anywhere."""
    folder = compiled.stats.cache_path if _COMPILING else None
    return None if folder is None else Path(folder)


def none_compiled_beside(compiled: Any) -> bool:
    folder = cache_folder(compiled)
    return _COMPILING and (folder is None or not any(folder.glob(f"*{ENDING}")))


def random_state(rng: np.random.Generator) -> RandomState:
    """Seed the generator that kernels use; passing `rng` itself costs more than most calls."""
    return rng.integers(0, 2**64, size=1, dtype=np.uint64)


def skipped(state: RandomState, draws: int) -> RandomState:
    """Copy the generator, as it will be after that many draws."""
    return np.array([(int(state[0]) + draws * _STRIDE) % 2**64], dtype=np.uint64)


@kernel
def uniform(state: RandomState) -> float:
    """Draw the next number in [0, 1) of the SplitMix64 sequence."""
    state[0] += np.uint64(_STRIDE)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return np.int64(z >> np.uint64(11)) * 2.0**-53


@kernel
def below(state: RandomState, bound: int) -> int:
    """Draw a uniform integer in [0, bound)."""
    return int(uniform(state) * bound)
