"""The penalty that ties one edge across scales and subjects: its proximal map and its value.

Compiled by hand because it runs for every pair of leaves in every sweep, mostly on two numbers.
"""

import math

from numba.extending import register_jitable

from edgewise.matrices import Floats, Ints

inner = register_jitable(
    _nrt=False, forceinline=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"}
)
"""For functions called only from kernels: without a Python wrapper they compile sooner."""


@inner
def soft(value: float, threshold: float) -> float:
    return value - min(max(value, -threshold), threshold)


@inner
def shrink(values: Floats, n: int, l1: float, l2: float, fused: bool, work: Ints) -> float:
    """Replace `values[:n]` by their proximal point, and return the penalty there.

    The penalty is l1 Σ|x| plus l2 times either Σ|x − x'| over all pairs or the length of x.
    `values` and `work` need room for 2n numbers.
    """
    total = 0.0
    if fused and n == 2:
        mean = 0.5 * (values[0] + values[1])
        half = soft(0.5 * (values[0] - values[1]), l2)
        first, second = soft(mean + half, l1), soft(mean - half, l1)
        values[0], values[1] = first, second
        total = l1 * (abs(first) + abs(second)) + l2 * abs(first - second)
    elif fused:
        total = _shrink_fused(values, n, l1, l2, work)
    else:
        length = 0.0
        for a in range(n):
            values[a] = soft(values[a], l1)
            length += values[a] * values[a]
        length = math.sqrt(length)
        kept = max(length - l2, 0.0)
        for a in range(n):
            values[a] *= kept / max(length, 1e-300)
            total += l1 * abs(values[a])
        total += l2 * kept
    return total


@inner
def _shrink_fused(values: Floats, n: int, l1: float, l2: float, work: Ints) -> float:
    """Once sorted, the penalty on all pairs is linear, which leaves an isotonic regression."""
    for a in range(n):
        work[a] = a
    gap = 1
    while gap < n // 9:
        gap = 3 * gap + 1
    while gap > 0:  # Shell's sort: no allocation, and quick from three numbers to thousands
        for a in range(gap, n):
            moved, b = work[a], a
            while b >= gap and values[work[b - gap]] > values[moved]:
                work[b] = work[b - gap]
                b -= gap
            work[b] = moved
        gap //= 3

    top = n  # pools of adjacent violators: sums in values[n:top], sizes in work[n:top]
    for rank in range(n):
        pooled, size = values[work[rank]] - l2 * (2 * rank + 1 - n), 1
        while top > n and values[top - 1] * size >= pooled * work[top - 1]:
            top -= 1
            pooled += values[top]
            size += work[top]
        values[top], work[top] = pooled, size
        top += 1

    total, rank = 0.0, 0
    for pool in range(n, top):
        level = soft(values[pool] / work[pool], l1)
        for _ in range(work[pool]):
            values[work[rank]] = level
            total += l1 * abs(level) + l2 * (2 * rank + 1 - n) * level
            rank += 1
    return total
