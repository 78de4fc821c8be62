"""Live panels. Each offers ``.params``, ``.result``, ``.code()``, ``.set(...)``, ``.reset()`` and ``.figure``."""

from ._bridge import show
from ._calibration import CalibrationPanel
from ._detector import DetectorPanel
from ._explore import explore
from ._lines import LinePanel
from ._quality import QualityPanel
from ._signature import SignaturePanel
from ._sweep import SweepPanel
from ._workbench import Workbench

__all__ = [
    "CalibrationPanel",
    "DetectorPanel",
    "LinePanel",
    "QualityPanel",
    "SignaturePanel",
    "SweepPanel",
    "Workbench",
    "explore",
    "show",
]
