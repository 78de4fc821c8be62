"""Choosing parameters. The public names are reached from the top level, as in ``ek.suggest``."""

from ._agreement import agreement
from ._recipe import Recipe
from ._steps import Step
from ._suggest import suggest
from ._sweep import sweep

__all__ = ["Recipe", "Step", "agreement", "suggest", "sweep"]
