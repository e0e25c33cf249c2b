"""Compile a function as a fragment of the kernels that call it, and not as a program of its own.

Numba links all that a function calls into it, optimises the whole and makes machine code of it. So
a function ten calls deep is optimised ten times. A fragment waits for the kernel to do that once.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import codegen, compiler, types
from numba.core.registry import cpu_target
from numba.core.types.misc import Omitted, VarArg, unliteral
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin


class _Fragment(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Skips two of Numba's steps. Should a release rename them, compiling is only slower."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def fragment(function: Callable[..., Any]) -> Any:
    """Return what compiled code calls in place of `function`."""

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            parameters = inspect.signature(function)
            given = parameters.bind(*arguments, **keywords).arguments
            kinds = tuple(
                unliteral(given[name]) if name in given else Omitted(one.default)
                for name, one in parameters.parameters.items()
            )
            return _compiled(function, kinds).signature.replace(pysig=parameters)

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = _compiled(function, signature.args)
        context.add_linking_libs([code.library])
        result = context.call_internal(builder, code.fndesc, code.signature, arguments)
        if context.enable_nrt:  # a kernel counts references, and a fragment took none
            context.nrt.incref(builder, signature.return_type, result)
        return result

    lower_builtin(function, VarArg(types.Any))(call)
    return types.Function(Call)


@cache
def _compiled(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model = False, "numpy"
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Fragment(target.codegen(), function.__qualname__)
    return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library)
