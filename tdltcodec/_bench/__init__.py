"""Measuring the codec against the paper and against its peers.

Each benchmark returns plain records (see `records`). Tables and plots are made from those alone.
"""
