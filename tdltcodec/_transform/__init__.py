"""Pixels to coefficients and back: colour, the lapping filters, the block transforms, the 9/7 wavelet."""
