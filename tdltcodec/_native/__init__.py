"""How kernels are written (`jit`, `simd`) and how they are called without importing Numba (`kernel`)."""
