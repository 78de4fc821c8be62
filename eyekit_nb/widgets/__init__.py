"""Live panels. Each offers ``.params``, ``.result``, ``.code()``, ``.set(...)``, ``.reset()`` and ``.figure``."""

from ._bridge import show
from ._detector import DetectorPanel
from ._workbench import explore

__all__ = ["DetectorPanel", "explore", "show"]
