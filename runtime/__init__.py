"""Tools that know nothing of poker: compiling kernels, SIMD, files, HTTP calls, and jobs on many cores."""
