"""Pass a named tuple of arrays between kernels as one pointer.

Numba passes a tuple by value, at seven machine words an array, and copies it at each mention. For
a search's twenty arrays that is most of the code to compile, and much of the time to run.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.types.containers import BaseNamedTuple
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
)


class _Reference(types.Type):
    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(f"Reference({bundle.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.bundle


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.bundle).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        if name not in reference.bundle.fields:
            return None
        field = reference.bundle[reference.bundle.fields.index(name)]
        return _Reference(field) if isinstance(field, BaseNamedTuple) else field


class _Take(AbstractTemplate):  # type: ignore[misc]
    key = "geohfc.by_reference"

    def generic(self, arguments: tuple[Any, ...], _: Any) -> Any:
        (bundle,) = arguments
        return _Reference(bundle)(bundle) if isinstance(bundle, BaseNamedTuple) else None


def _take_reference(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.bundle.fields.index(name)
    field, address = reference.bundle[index], cgutils.gep_inbounds(builder, pointer, 0, index)
    if isinstance(field, BaseNamedTuple):
        return address
    return impl_ret_borrowed(context, builder, field, builder.load(address))


take = types.Function(_Take)
"""What compiled code calls in place of `by_reference`."""

lower_builtin(_Take.key, BaseNamedTuple)(_take_reference)
lower_getattr_generic(_Reference)(_read_field)
