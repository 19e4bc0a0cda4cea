"""Compile each helper once, and optimise it only as a part of the kernels that call it.

By itself numba optimises every helper together with all that it calls, and makes
machine code of it, although only the copies inside the kernels ever run. It also
compiles a helper again for each set of options that its callers have.
"""

import gc
import inspect
import types
from typing import Any

from fcnet._jit.internals import IS_KNOWN_RELEASE, CodeLibrary, Compiler, ConfigStack

_IS_USABLE = IS_KNOWN_RELEASE and all((CodeLibrary, Compiler, ConfigStack))


class _Library(CodeLibrary or object):  # type: ignore[misc]
    """The LLVM code of a kernel or a helper."""

    def _optimize_functions(self, module: Any) -> None:
        if "llvm_module" in inspect.signature(self._codegen._function_pass_manager).parameters:
            super()._optimize_functions(module)  # Old releases have one optimiser for a module.
            return
        # numba would also set up an optimiser for each function that is only declared.
        defined = [function for function in module.functions if not function.is_declaration]
        view = types.SimpleNamespace(functions=defined)
        module.data_layout = str(self._codegen.target_data)
        super()._optimize_functions(view)


class _HelperLibrary(_Library):
    """The LLVM code of a helper, which is kept for linking and gets no machine code."""

    _needs_machine_code = True

    @property
    def codegen(self) -> Any:
        if self._needs_machine_code:
            return self._codegen
        return types.SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # Code that handles Python objects, as `print` does, finds them through a variable
        # that numba can only set in machine code.
        functions = self._final_module.functions
        self._needs_machine_code = any("NumbaEnv" in str(each) for each in functions)
        if self._needs_machine_code:
            super()._finalize_final_module()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0  # Python never calls a helper's compiled code.


class _KernelCompiler(Compiler or object):  # type: ignore[misc]
    library_class = _Library

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        # Compiling makes many objects and little garbage, so collections are wasted on it.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()

    def define_pipelines(self) -> Any:
        # numba files what this function calls under a copy of its options. Make all alike.
        inherited = ConfigStack().top()
        inherited.forceinline = inherited.no_cpython_wrapper = True
        inherited.release_gil = inherited.enable_pyobject = inherited.enable_looplift = False
        return super().define_pipelines()


class _HelperCompiler(_KernelCompiler):
    library_class = _HelperLibrary


KERNEL_OPTIONS: dict[str, Any] = {"pipeline_class": _KernelCompiler} if _IS_USABLE else {}
HELPER_OPTIONS: dict[str, Any] = {"pipeline_class": _HelperCompiler} if _IS_USABLE else {}
