"""Real, openly licensed recordings for trying things out. They are downloaded once, and checked."""

from ._fetch import available, fetch, load

__all__ = ["available", "fetch", "load"]
