"""The Numba side of the transforms. Only `Kernel` imports these modules."""
