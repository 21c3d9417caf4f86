"""Runs numba's compiler without the work that our loops don't need, which is about half of it.

Left to itself, numba optimises every function twice and makes machine code of it, and then does all
that again in each caller. Here a callee is only translated, once for each list of argument types.
LLVM optimises it as a part of each loop that uses it.

This overrides parts of numba that are not public, so read it when you upgrade numba.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import cache, cached_property, wraps
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler_machinery import PassManager
from numba.core.registry import CPUDispatcher, CPUTarget, cpu_target
from numba.extending import lower_builtin, type_callable

from app.compiler.cpu import target_cpu

# Division by zero gives an infinity, as in NumPy. A check for it would keep a loop scalar.
_ERROR_MODEL = "numpy"
# Of the function that unpacks Python's arguments. It only makes calls, so optimising gains nothing.
_WRAPPER_PREFIX = "_ZN7cpython"
# numba's other passes serve closures, `with` blocks, array expressions and the like.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


def load_compiler() -> None:
    """Import numba's implementations, as it otherwise does on its first use."""
    _TARGET.target_context.refresh()


def compile_loop(function: Callable[..., Any], argument_types: Any, *, cached: bool) -> Any:
    """Return the machine code of a function that Python calls, from numba's cache if `cached`."""
    options = {"nogil": True, "error_model": _ERROR_MODEL, "no_cfunc_wrapper": True}
    dispatcher = _Dispatcher(function, targetoptions=options, pipeline_class=_Compiler)
    if cached:
        dispatcher.enable_caching()
    with _without_collections():
        dispatcher.compile(argument_types)
    dispatcher.disable_compile()
    return dispatcher


@contextmanager
def _without_collections() -> Iterator[None]:
    """Looking through numba's objects again and again took a sixth of the time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.collect(0)  # only what was made meanwhile
        gc.enable()


def register(name: Callable[..., Any], body: Callable[..., Any], *, inline: bool) -> None:
    """Have compiled code that calls the function `name` run `body`."""

    @cache
    def translated(argument_types: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model, flags.nrt = _ERROR_MODEL, True
        typing, target = _TARGET.typing_context, _TARGET.target_context
        library = _CalleeLibrary(target.codegen(), body.__qualname__)
        callee = compiler.compile_extra(
            typing, target, body, argument_types, None, flags, {}, library, _Compiler
        )
        if inline:
            library.get_function(callee.fndesc.mangled_name).add_function_attribute("alwaysinline")
        return callee

    @wraps(body)
    def signature_for(*argument_types: Any) -> Any:
        return translated(tuple(map(types.unliteral, argument_types))).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = translated(signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, values)

    type_callable(name)(lambda _: signature_for)
    lower_builtin(name, types.VarArg(types.Any))(call)


class _Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = PassManager("loops")
        for each in _PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class _LoopLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Tidy each function, so that there is less to inline and fewer references are counted."""
        module.data_layout = self.codegen._data_layout
        builder = self.codegen._pass_builder()
        for function in module.functions:
            if not function.is_declaration:
                passes = binding.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.add_instruction_combine_pass()
                passes.add_refprune_pass()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.name.startswith(_WRAPPER_PREFIX):
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        passes, builder = self.codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _CalleeLibrary(_LoopLibrary):
    def _optimize_final_module(self) -> None:
        """The loop that it is linked into does that."""

    def _finalize_final_module(self) -> None:
        """Make no machine code."""
        self._finalized = True


class _Codegen(JITCPUCodegen):  # type: ignore[misc]
    _library_class = _LoopLibrary

    def _get_host_cpu_name(self) -> str:
        return target_cpu()[0]

    def _get_host_cpu_features(self) -> str:
        return target_cpu()[1]


class _Target(CPUTarget):  # type: ignore[misc]
    """Our own, so that other users of numba in the process are left as they are."""

    @cached_property
    def typing_context(self) -> Any:
        """Remember the type of each call. numba would work out float * float anew every time."""
        context = copy(cpu_target.typing_context)
        resolve = context.resolve_function_type
        remembered = cache(lambda function, arguments: resolve(function, arguments, {}))

        def resolve_once(function: Any, arguments: Any, keywords: Any) -> Any:
            if keywords or not all(isinstance(each, types.Type) for each in arguments):
                return resolve(function, arguments, keywords)
            return remembered(function, tuple(arguments))

        context.resolve_function_type = resolve_once
        return context

    @cached_property
    def target_context(self) -> Any:
        return cpu_target.target_context.subtarget(_internal_codegen=_Codegen("greeks-api"))


_TARGET = _Target("cpu")


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    targetdescr = _TARGET
