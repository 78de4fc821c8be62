"""Noise filters for samples."""

from ._heuristic import HeuristicStream, heuristic

__all__ = ["HeuristicStream", "heuristic"]
