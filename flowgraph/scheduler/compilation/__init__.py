"""What the engine does about kernels that are not compiled yet. The compiler is the library's."""
