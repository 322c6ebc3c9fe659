"""The Numba side of the exact layer. Each kernel runs either way, so encoder and decoder cannot drift apart."""
