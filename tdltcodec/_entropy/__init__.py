"""Coefficients to an embedded stream and back, a tile at a time: quantiser, trees, SPIHT, probability models."""
