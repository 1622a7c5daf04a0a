"""How the solvers' inner loops are compiled, so that the same source always gives the same bits."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.extending import register_jitable

Decorator = Callable[[Callable[..., Any]], Any]


@cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(folder.glob("*.py"))))


def decorators(fastmath: set[str]) -> tuple[Decorator, Decorator]:
    """For kernels, which Python calls, and for the helpers in their folder. None may allocate."""
    # Reference counts would cost more than the work, and unused wrappers lengthen the first run.
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": fastmath}
    options |= {"_nrt": False, "no_cfunc_wrapper": True}

    def kernel(function: Callable[..., Any]) -> Any:
        # Numba names its cache after the function, and watches only the function's own file.
        function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
        return njit(cache=True, **options)(function)

    # A helper that is not inlined is optimised twice, with different rounding: a kernel calls one
    # copy when just compiled, and the other when loaded from the cache.
    return kernel, register_jitable(forceinline=True, **options)
