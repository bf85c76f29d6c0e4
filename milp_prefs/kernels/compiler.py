"""How kernels are compiled. When that happens, and in which process, is decided in `gate`."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from milp_prefs.kernels import gate
from milp_prefs.kernels.cache import KernelCache
from milp_prefs.kernels.sources import fingerprint

_Function = TypeVar("_Function", bound=Callable[..., Any])


# Kernels allocate nothing, so reference counting is off: it would cost more than the work of a small helper.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_kernels: dict[str, Any] = {}


def kernel(function: _Function) -> _Function:
    """Compile on first use, and cache that. A kernel releases the GIL, so that the run can be told to stop."""

    def through_the_gate(signature: Any) -> Any:
        """numba calls this for argument types that it has not met in this process."""
        while signature not in dispatcher.overloads and not cache.has(signature, dispatcher.targetctx):
            name = (function.__module__, function.__name__, signature)
            gate.provide(name, _compile_by_name, lambda: load_or_compile(signature))
        return load_or_compile(signature)

    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    cache = KernelCache(function, fingerprint(function.__module__))
    load_or_compile = dispatcher.compile
    dispatcher._cache = cache
    dispatcher.compile = through_the_gate
    _kernels[f"{function.__module__}.{function.__name__}"] = dispatcher
    return cast(_Function, dispatcher)


def helper(function: _Function) -> _Function:
    """A function that only kernels call. It is cached as a part of them."""
    fingerprint(function.__module__)  # The source is read now, while it is still the one that Python has loaded.
    options = {"no_cpython_wrapper": True, "forceinline": True, "pipeline_class": _HelperCompiler}
    return cast(_Function, numba.njit(function, **options, **_OPTIONS))


class _Fragment(JITCodeLibrary):  # type: ignore[misc]
    """A helper's code. It is optimised and turned into machine code only as a part of the kernel that calls it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _HelperCompiler(Compiler):  # type: ignore[misc]
    """numba would also build each helper by itself, which makes compiling take half as long again."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context = self.state.targetctx
        self.state.library = _Fragment(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        compiled = super().compile_extra(function)
        handle = [].clear  # numba knows compiled code by a built-in function of its own. This one is never called.
        context.insert_user_function(handle, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=handle)


def loaded_kernels() -> set[tuple[str, str]]:
    """The name and signature of each that this process has compiled, or has loaded from the cache."""
    return {(name, str(signature)) for name, dispatcher in _kernels.items() for signature in dispatcher.signatures}


def _compile_by_name(_: object, name: tuple[str, str, Any]) -> None:
    module, function, signature = name
    getattr(import_module(module), function).compile(signature)
