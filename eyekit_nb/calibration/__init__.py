"""From a tracker's signal to positions on the screen: fitting, comparing and applying calibrations."""

from ._apply import apply
from ._collect import collect
from ._fit import fit
from ._mapping import Mapping
from ._recordings import tables

__all__ = ["Mapping", "apply", "collect", "fit", "tables"]
