"""What coefficients would cost to code, as seen by the choice of block shapes."""

from tdltcodec._native.jit import Buffer, compiled, int64
from tdltcodec._native.simd import lane, minimum
from tdltcodec._transform.kernels.lanes import load_pair, times
from tdltcodec._transform.planes import Plane


@compiled
def add_cell_costs(plane: Plane, scale: int, table: Buffer, last: int, costs: Buffer) -> int:
    """Adds `table[scale * |coefficient|]` to the cost of each coefficient's cell."""
    for y in range(0, plane.height, 2):
        for x in range(0, plane.width, 8):
            rows = load_pair(plane.samples, (x, x + plane.width), y * plane.width)
            entries, cost = minimum(times(abs(rows), scale), last), int64(0)
            for k in range(16):
                cost += table[lane(entries, k)]
            costs[(y >> 3) * (plane.width >> 3) + (x >> 3)] += cost
    return 0
