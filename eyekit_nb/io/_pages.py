"""The text that each trial showed."""

from pathlib import Path

from ._recording import Recording


def add_pages(recording: Recording, path: Path) -> None:
    """Set ``trial.page`` where the recording's messages describe a text."""
