"""Calls through a function pointer, which join two kernels that were compiled apart.

These are the Python versions. `compile/intrinsics.py` has the compiled ones, in which a function is an address.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

Callback = Any  # compiled, it is two addresses: that of a function, and that of its bound arguments
CALLBACK_EXAMPLE = (0, 0)  # a value of that type


def bind(function: Callable[..., float], arguments: tuple[Any, ...]) -> Callback:
    """Bind all but a function's last two arguments, which are integers. Valid until the caller returns."""
    return partial(function, *arguments)


def call_back(callback: Callback, first: int, second: int) -> float:
    """Call what `bind` returned."""
    return callback(first, second)


def call_kernel(kernel: Any, arguments: tuple[Any, ...]) -> float:
    """Call a kernel by its `address_of`. The arguments must have exactly the types that it was compiled for."""
    return kernel(*arguments)
