"""EyeLink's ASC and EDF files."""

from ._asc import is_asc as is_asc, read_asc as read_asc
from ._asc_lines import EVENT_COLUMNS as EVENT_COLUMNS
from ._coordinates import Coordinates as Coordinates
from ._edf import is_edf as is_edf, read_edf as read_edf
from ._log import message_row as message_row
from ._trials import with_direction as with_direction
from ._variables import (
    Extent as Extent,
    logged_in as logged_in,
    read_variables as read_variables,
    trial_of_each as trial_of_each,
)
