"""Design, score, plot and apply time-domain lapped transforms.

    >>> from tdltcodec import design
    >>> round(design.build("tdlt-iii", "8x16").coding_gain(), 4)
    9.6115

Optimising needs SciPy and plotting needs Matplotlib: pip install 'tdltcodec[design]'.
"""

from tdltcodec._transform.cascade import Stage
from tdltcodec.design._counts import OperationCounts, count_operations
from tdltcodec.design._design import Design, load
from tdltcodec.design._dyadic import make_dyadic
from tdltcodec.design._models import MODELS, build
from tdltcodec.design._plot import plot
from tdltcodec.design._rotations import factor_rotations, rotation_as_lifts

__all__ = [
    "MODELS",
    "Design",
    "OperationCounts",
    "Stage",
    "build",
    "count_operations",
    "factor_rotations",
    "load",
    "make_dyadic",
    "plot",
    "rotation_as_lifts",
]
