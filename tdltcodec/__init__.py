"""An image codec on the time-domain lapped transform: encode once, cut anywhere."""

from tdltcodec._api import decode, encode
from tdltcodec._container.metadata import Metadata
from tdltcodec._errors import ArgumentError, FormatError, LimitError, TdltError, TruncatedError
from tdltcodec._pipeline.cut import truncate
from tdltcodec._pipeline.info import Info, probe

__version__ = "1.0.0"
__all__ = [
    "ArgumentError",
    "FormatError",
    "Info",
    "LimitError",
    "Metadata",
    "TdltError",
    "TruncatedError",
    "decode",
    "encode",
    "probe",
    "truncate",
]
