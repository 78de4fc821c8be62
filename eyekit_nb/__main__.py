"""``python -m eyekit_nb`` is the same as ``eyekit-nb``."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
