"""The Numba side of the entropy coder. Only `Kernel` imports these modules."""
