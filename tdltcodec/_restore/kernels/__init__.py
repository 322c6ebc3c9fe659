"""The Numba side of the filter. Only `Kernel` imports these modules."""
