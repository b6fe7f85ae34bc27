"""Numba's compiler, without the work that a kernel does not need.

Numba optimizes every function and turns it into machine code, alone and again in each caller and
in the wrapper that Python calls. Here a kernel and its parts go through that once.
"""

from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class Library(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: ir.Module) -> None:
        if module.name == "wrapper":
            _keep_apart(module)
        parsed = llvm.parse_assembly(cgutils.normalize_ir_text(str(module)))
        parsed.name = module.name
        parsed.verify()
        self.add_llvm_module(parsed)

    def _optimize_functions(self, module: llvm.ModuleRef) -> None:
        """Numba also builds a pipeline for each function that is only declared."""
        module.data_layout = str(self.codegen.target_data)
        for function in module.functions:
            if not function.is_declaration and module.name != "wrapper":
                passes, builder = self.codegen._function_pass_manager()
                passes.run(function, builder)


def _keep_apart(wrapper: ir.Module) -> None:
    """It only unpacks arguments, so it is not optimized, and gets no copy of the kernel."""
    for function in wrapper.functions:
        if not function.is_declaration and not function.linkage:
            function.attributes.add("noinline")
            function.attributes.add("optnone")


class _PartLibrary(Library):
    """Code that exists only to be linked into kernels."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class KernelCompiler(Compiler):  # type: ignore[misc]
    library: type[Library] = Library

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        compiled = super().compile_extra(function)
        if compiled.entry_point:
            # Numba does this when it makes machine code of a function, which a part never gets.
            for environment in compiled._find_referenced_environments():
                compiled.codegen.set_env(environment.env_name, environment)
        return compiled


class PartCompiler(KernelCompiler):
    library = _PartLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = True
        compiled = super().compile_extra(function)
        # Numba finds a callee by its entry point, which must be a built-in that no other shares.
        entry = list[None]().pop
        self.state.targetctx.insert_user_function(entry, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=entry)
