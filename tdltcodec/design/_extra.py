"""The optional libraries, imported only when a design needs them."""

import importlib
from types import ModuleType

from tdltcodec._errors import TdltError


def require(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise TdltError(f"this needs {package}; install it with: pip install 'tdltcodec[design]'") from None
