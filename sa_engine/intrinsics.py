"""Machine operations that Numba has no name for. Importing this module registers them."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from sa_engine.rng import folded_product


@intrinsic
def _folded_product(typing_context: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow, wide = ir.IntType(64), ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.xor(builder.trunc(product, narrow), builder.trunc(builder.lshr(product, wide(64)), narrow))

    return types.uint64(types.uint64, types.uint64), generate


@overload(folded_product, strict=False)
def _compiled_folded_product(left: Any, right: Any) -> Any:
    return lambda left, right: _folded_product(left, right)
