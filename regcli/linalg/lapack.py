"""LAPACK's recursive Householder QR, `dgeqrt`, which is twice as fast on tall matrices as the one numpy calls.

numpy's wheels hold it but do not wrap it, and importing scipy's wrapper would cost most of what it saves.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np

from regcli.arrays import Floats

_SYMBOL = "scipy_dgeqrt_64_"  # the name says that its integers have 64 bits


def has_recursive_qr() -> bool:
    return _dgeqrt() is not None


def recursive_qr(rows: Floats, *, overwrite: bool) -> Floats:
    """R, as from `np.linalg.qr`. Other threads run meanwhile."""
    dgeqrt = _dgeqrt()
    assert dgeqrt is not None and rows.size
    matrix = np.require(rows, float, ["F", "A", "W"]) if overwrite else np.array(rows, float, order="F")
    count, width = matrix.shape
    panel = min(count, width, 16 if width < 64 else 32)
    reflectors, work = np.empty(panel * width), np.empty(panel * width)
    m, n, nb, info = (ctypes.pointer(ctypes.c_int64(number)) for number in (count, width, panel, 0))
    dgeqrt(m, n, nb, matrix.ctypes, m, reflectors.ctypes, nb, work.ctypes, info)
    assert not info.contents.value
    return np.triu(matrix[:width])


@cache
def _dgeqrt() -> Callable[..., object] | None:
    try:
        from numpy.linalg import _umath_linalg

        function = ctypes.CDLL(_umath_linalg.__file__)[_SYMBOL]
    except (AttributeError, ImportError, OSError):  # another build of numpy, or Windows
        return None
    function.argtypes, function.restype = [ctypes.c_void_p] * 9, None
    return function
