"""What the compiled kernels share: they work on blocks of states, one state to a SIMD lane.

exp and log are written here without branches or calls, which lets the compiler vectorise the loops around
them. The C library's take one number at a time, and 5 to 7 times as long. With them, a solve of 100,000
states takes 1.7 times the CPU time if ideal or with eNRTL, and 1.4 times with UNIQUAC (the sweep of
benchmarks/throughput.py, on one thread of an AMD EPYC).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .arrays import Array
from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 128

_LN2_HIGH = 0.693359375  # few enough bits that its product with an exponent is exact
_LN2_LOW = -2.121944400546905827679e-4
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_LOG_SERIES = tuple(2 / k for k in range(21, 0, -2))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SMALLEST_NORMAL = float(np.finfo(np.float64).tiny)


def kernel(function: Function) -> Function:
    """Compile a function once per installation. It releases the GIL and gives NaN rather than raising."""
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"})(function)
    with suppress(RuntimeError):  # no folder to cache in: compile in every process
        # This is what cache=True does with numba's own class. There is no public way to choose another.
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


@kernel
def aligned(rows: int, lanes: int) -> Array:
    """An empty array that starts at a line of the cache, so that no vector of a full block straddles two."""
    memory = np.empty(rows * lanes + 8)
    skip = -(np.intp(memory.ctypes.data) // 8) % 8
    return memory[skip : skip + rows * lanes].reshape((rows, lanes))


@kernel
def exp_into(out: Array, values: Array, count: int) -> None:
    """exp of the first `count` values, to two units in the last place; 0 below -708."""
    for lane in range(count):
        x = values[lane]
        shifted = x * (1 / math.log(2)) + _ROUNDER
        power = shifted - _ROUNDER
        rest = (x - power * _LN2_HIGH) - power * _LN2_LOW
        series = 0.0
        for coefficient in _EXP_SERIES:
            series = series * rest + coefficient
        scale = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
        result = series * scale if x <= 709.0 else x * np.inf
        out[lane] = 0.0 if x < -708.0 else result


@kernel
def log_into(out: Array, values: Array, count: int) -> None:
    """ln of the first `count` values, to two units in the last place; subnormal numbers count as 0."""
    for lane in range(count):
        x = values[lane]
        bits = np.float64(x).view(np.int64)
        power = (bits - _SQRT_HALF_BITS) >> 52
        mantissa = np.int64(bits - (power << 52)).view(np.float64)
        ratio = (mantissa - 1.0) / (mantissa + 1.0)
        square = ratio * ratio
        series = 0.0
        for coefficient in _LOG_SERIES:
            series = series * square + coefficient
        exponent = np.float64(np.int32(power))
        result = float(exponent * _LN2_HIGH + (exponent * _LN2_LOW + ratio * series))
        result = result if x < np.inf else x
        result = -np.inf if x < _SMALLEST_NORMAL else result
        out[lane] = np.nan if x < 0.0 else result


@kernel
def largest_into(out: Array, values: Array, count: int) -> None:
    """The largest magnitude among the rows, in each lane."""
    for n in range(count):
        out[n] = 0.0
    for j in range(len(values)):
        for n in range(count):
            out[n] = max(out[n], abs(values[j, n]))


@kernel
def eliminate(matrix: Array, vector: Array, factor: Array, count: int) -> None:
    """Overwrite `vector` with matrix^-1 vector in each lane. No pivoting: the diagonal must be near 1."""
    size = len(vector)
    for p in range(size):
        for n in range(count):
            matrix[p, p, n] = 1.0 / (matrix[p, p, n] + 1e-14)
        for j in range(p + 1, size):
            filled = False
            for n in range(count):
                factor[n] = matrix[j, p, n] * matrix[p, p, n]
                filled |= factor[n] != 0.0
            if not filled:
                continue
            for k in range(p + 1, size):
                for n in range(count):
                    matrix[j, k, n] -= factor[n] * matrix[p, k, n]
            for n in range(count):
                vector[j, n] -= factor[n] * vector[p, n]
    for p in range(size - 1, -1, -1):
        for k in range(p + 1, size):
            for n in range(count):
                vector[p, n] -= matrix[p, k, n] * vector[k, n]
        for n in range(count):
            vector[p, n] *= matrix[p, p, n]
