# mypy: allow-subclassing-any
"""Compiles an entry point together with the *routines* that it calls.

Left to itself, Numba optimises each routine and makes machine code of it, and does so again inside every
caller. It also makes a version for each literal argument. That took three quarters of the time. Here a
routine has one version for its widened argument types, and stays unoptimised until an entry point links it
in.
"""

import functools
import gc
import zlib
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.core import codegen, compiler, cpu_options, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from metroplan.problems.metro.native.vectors import BUILTINS

F = TypeVar("F", bound=Callable[..., Any])
Signature = tuple[Any, ...]
"""The Numba type of each argument."""

_BRIEF: set[Callable[..., Any]] = set()


def compiled(function: F) -> F:
    """Let compiled code call `function`."""
    return _as_routine(function, inline=False)


def inlined(function: F) -> F:
    """As `compiled`, for a short function on the hot path."""
    return _as_routine(function, inline=True)


def expanded(function: F) -> F:
    """As `inlined`, for one that returns part of an array. Without Numba's runtime, a routine cannot."""
    return cast(F, njit(inline="always")(function))


def brief(function: F) -> F:
    """For an entry point that is over so soon that releasing the GIL would only slow it."""
    _BRIEF.add(function)
    return function


def compile_entry_point(function: Any, signature: Signature) -> Any:
    """Numba's `CompileResult`, whose `entry_point` Python can call. Unless `brief`, it releases the GIL."""
    flags = _flags()
    flags.release_gil = function not in _BRIEF
    # Compiling makes millions of small objects, and searching them for cycles takes a fifth of the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        # The event is Numba's own, by which `tuning` keeps compiling off a run's clock.
        with global_compiler_lock, event.trigger_event("numba:compile", data={"args": signature}):
            return _compile(function, signature, flags, _Program)
    finally:
        if collecting:
            gc.enable()


def _as_routine(function: F, inline: bool) -> F:
    @functools.cache
    def version(signature: Signature) -> Any:
        flags = _flags()
        flags.no_compile = flags.no_cpython_wrapper = True
        flags.forceinline = inline
        return _compile(function, signature, flags, _Routine)

    def generic(_: object, arguments: Signature, __: object) -> Any:
        return version(tuple(map(_widened, arguments))).signature

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        routine = version(signature.args)
        context.add_linking_libs([routine.library])
        return context.call_internal(builder, routine.fndesc, signature, arguments)

    template = type(function.__name__, (AbstractTemplate,), {"key": function, "generic": generic})
    infer_global(function, types.Function(template))
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind


def _flags() -> Any:
    """Without Numba's runtime nothing can allocate or count references.

    There is no fastmath, so that every processor rounds alike and a seed gives one timetable.
    """
    flags = compiler.Flags()
    flags.nrt = False
    flags.no_cfunc_wrapper = True
    flags.error_model = "numpy"
    flags.fastmath = cpu_options.FastMathOptions(False)
    return flags


def _compile(function: Any, signature: Signature, flags: Any, library_class: type) -> Any:
    target = cpu_target.target_context
    library = library_class(target.codegen(), function.__qualname__)
    library.enable_object_caching()
    own = FunctionType(function.__code__, function.__globals__ | BUILTINS, closure=function.__closure__)
    # Code that other processes have compiled is loaded beside this, so its symbols must tell its types.
    own.__qualname__ = f"{function.__qualname__}_{zlib.crc32(str(signature).encode()):x}"
    return compiler.compile_extra(cpu_target.typing_context, target, own, signature, None, flags, {}, library)


class _Routine(codegen.JITCodeLibrary):
    """One routine's LLVM code as Numba wrote it, and a list of the libraries that it needs."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _Program(_Routine):
    """An entry point. It links in each routine once, and optimises the whole."""

    def finalize(self) -> None:
        module = self._final_module
        exported = {function.name for function in self.get_defined_functions()}
        needed = list(dict.fromkeys(self._linking_libraries))
        for library in needed:
            if isinstance(library, _Routine):
                module.link_in(library._final_module, preserve=True)
                needed += [
                    other for other in dict.fromkeys(library._linking_libraries) if other not in needed
                ]
            else:
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in self.get_defined_functions():
            if function.name not in exported:
                function.linkage = "internal"  # Lets LLVM drop it once it is inlined.
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        module.verify()
        self._finalize_final_module()
