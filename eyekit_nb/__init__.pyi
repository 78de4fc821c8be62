from . import detect as detect
from . import filters as filters
from . import plot as plot
from . import simulate as simulate
from . import widgets as widgets
from .data import DataWarning as DataWarning
from .data import Events as Events
from .data import ReadError as ReadError
from .data import Screen as Screen
from .data import Study as Study
from .data import deg as deg
from .data import from_frame as from_frame
from .data import make_fixations as make_fixations
from .data import make_samples as make_samples
from .data import steps as steps
from .data import to_frame as to_frame
from .io import read as read
from .tuning import agreement as agreement
from .tuning import suggest as suggest
from .widgets import explore as explore
from .widgets import show as show

__version__: str
