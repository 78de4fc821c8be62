"""The panels, one for each stage of an analysis."""

from ._calibration import CalibrationPanel as CalibrationPanel
from ._detector import DetectorPanel as DetectorPanel
from ._lines import LinePanel as LinePanel
from ._own_steps import OwnStepsPanel as OwnStepsPanel, own_steps as own_steps
from ._quality import QualityPanel as QualityPanel
from ._signature import SignaturePanel as SignaturePanel
from ._sweep import SweepPanel as SweepPanel, finished_sweep as finished_sweep, whole_sweep as whole_sweep
from ._sweep_grid import contrasts as contrasts
