"""How the solvers' inner loops are compiled, so that the same source always gives the same bits."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit
from numba.extending import register_jitable

Decorator = Callable[[Callable[..., Any]], Any]


def decorators(sources: Path, fastmath: set[str]) -> tuple[Decorator, Decorator]:
    """For kernels, which Python calls, and for their helpers. Neither may allocate.

    `sources` is a glob of every file that holds compiled code or its constants.
    """
    # Reference counts would cost more than the work, and unused wrappers lengthen the first run.
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": fastmath}
    options |= {"_nrt": False, "no_cfunc_wrapper": True}
    files = sorted(sources.parent.glob(sources.name))
    checksum = zlib.crc32(b"".join(file.read_bytes() for file in files))

    def kernel(function: Callable[..., Any]) -> Any:
        # Numba names its cache after the function, and watches only the function's own file.
        function.__qualname__ += f"_{checksum:08x}"
        return njit(cache=True, **options)(function)

    # A helper that is not inlined is optimised twice, with different rounding: a kernel calls one
    # copy when just compiled, and the other when loaded from the cache.
    return kernel, register_jitable(forceinline=True, **options)
