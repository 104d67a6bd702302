"""How omega0 compiles its kernels.

None of them allocates an array. That spares the reference counting, which would cost more than
the arithmetic, so callers pass in results and working space.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from omega0.runtime.cache import cache_directory

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},  # NaN and infinity keep their meaning
    "error_model": "numpy",
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    # numba notices changes to a kernel's own file only, not to the subroutines compiled into it.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent)}"
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:  # numba can write neither in the installation nor in the home folder
        cast(Any, numba.config).CACHE_DIR = str(cache_directory() / "kernels")
        with suppress(RuntimeError):
            compiled.enable_caching()
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Let kernels call a function."""
    return register_jitable(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Like ``subroutine``, for one so short that a call would cost more than its work."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


@cache
def _checksum(folder: Path) -> str:
    """Of the sources in a kernel's folder, and of the forward models'."""
    physics = Path(__file__).parent
    shared = [physics / name for name in ("compiled.py", "index.py", "small_matrix.py")]
    shared += [*physics.glob("table/*.py"), *physics.glob("world/*.py")]
    sources = sorted({*shared, *folder.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]
