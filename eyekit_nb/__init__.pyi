from . import (
    areas as areas,
    calibration as calibration,
    coding as coding,
    course as course,
    datasets as datasets,
    detect as detect,
    extend as extend,
    filters as filters,
    multiverse as multiverse,
    plot as plot,
    pupil as pupil,
    quality as quality,
    reading as reading,
    signature as signature,
    simulate as simulate,
    trials as trials,
    widgets as widgets,
)
from .data import (
    DataWarning as DataWarning,
    Events as Events,
    Moment as Moment,
    ReadError as ReadError,
    Screen as Screen,
    Study as Study,
    deg as deg,
    from_frame as from_frame,
    make_fixations as make_fixations,
    make_samples as make_samples,
    steps as steps,
    to_frame as to_frame,
    units as units,
)
from .io import load as load, read as read, read_to_zarr as read_to_zarr, save_table as save_table
from .locking import epochs as epochs
from .pipeline import Recipe as Recipe, Step as Step
from .trials import period as period
from .tuning import agreement as agreement, compare as compare, suggest as suggest, sweep as sweep
from .widgets import explore as explore, show as show

__version__: str
