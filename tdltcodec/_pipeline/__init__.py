"""The way of the data, both ways: pixels > colour > pre-filter > DCT > trees > SPIHT > container."""
