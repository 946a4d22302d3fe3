"""Machine operations that Numba has no name for. Importing this module registers them."""

import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from sa_engine.compile.marks import release
from sa_engine.loop.clock import now
from sa_engine.rng import folded_product


@intrinsic
def _folded_product(typing_context: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = ir.IntType(64)
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.xor(builder.trunc(product, narrow), builder.trunc(builder.lshr(product, wide(64)), narrow))

    return types.uint64(types.uint64, types.uint64), generate


@overload(folded_product, strict=False)
def _compiled_folded_product(left: Any, right: Any) -> Any:
    return lambda left, right: _folded_product(left, right)


@intrinsic
def _now(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = ir.IntType(32)
        word = ir.IntType(64)
        real = ir.DoubleType()
        timespec = cgutils.alloca_once(builder, ir.LiteralStructType([word, word]))
        read = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(narrow, [narrow, timespec.type]), "clock_gettime"
        )
        builder.call(read, [narrow(time.CLOCK_MONOTONIC), timespec])
        whole, nano = (builder.sitofp(builder.extract_value(builder.load(timespec), at), real) for at in (0, 1))
        return builder.fadd(whole, builder.fmul(nano, real(1e-9)))

    return types.float64(), generate


@overload(now, strict=False)
def _compiled_now() -> Any:
    return lambda: _now()


@intrinsic
def _release(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.nrt.decref(builder, signature.args[0], arguments[0])
        return context.get_dummy_value()

    return types.none(value), generate


@overload(release, jit_options={"_nrt": True, "forceinline": True}, strict=False)
def _compiled_release(value: Any) -> Any:
    return lambda value: _release(value)
