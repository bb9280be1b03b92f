"""Compiling a helper no further than its callers need.

numba treats each helper as a program: it optimises it, makes machine code for it, and does both
again for every constant that is passed to it. Only the copy inside a kernel ever runs.
"""

from types import SimpleNamespace
from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher, cpu_target

_WRAPPER = "_ZN7cpython"  # the start of the name of the function that Python calls


class Dispatcher(CPUDispatcher):  # type: ignore[misc]
    """One copy serves every constant and every width of whole number."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain = {name: _plain(kind) for name, kind in dict(kws).items()}
        return super().get_call_template(tuple(map(_plain, args)), plain)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        # numba builds an optimiser for every name in the module, though few have a body.
        module.data_layout = self._codegen._data_layout
        bodies = [function for function in module.functions if not function.is_declaration]
        for function in bodies:
            if function.name.startswith(_WRAPPER):  # it only calls Python, and can be no faster
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        super()._optimize_functions(SimpleNamespace(functions=bodies))


class _Unfinished(_Library):
    def _optimize_final_module(self) -> None:
        """The kernel's own optimisation covers it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # which gets no machine code
        super()._finalize_final_module()


class KernelCompiler(Compiler):  # type: ignore[misc]
    library = _Library

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


class HelperCompiler(KernelCompiler):
    library = _Unfinished


def leave_all_helpers_unfinished() -> None:
    """numba's own as well, for a process that compiles kernels and runs nothing."""
    context = cpu_target.target_context
    context.refresh()  # the runtime is called, not inlined, so it needs its machine code first
    context.codegen()._library_class = _Unfinished


def _plain(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else kind
