"""The notation that docs/format.md opens with."""

ONE = 2**20


def mul(v, f):
    return (v * f + 2**19) >> 20


def clamp(v, a, b):
    return min(max(v, a), b)


def bits(v):
    return int(v).bit_length()


def ceil_div(n, d):
    return -(-n // d)


def round_up(n, multiple):
    return ceil_div(n, multiple) * multiple
