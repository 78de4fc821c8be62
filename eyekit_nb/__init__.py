"""Eye-tracking analysis in Jupyter: move a slider, see the result, leave with the code.

The public names are those in ``__init__.pyi``. Each is imported when first used.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
