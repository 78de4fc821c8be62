"""Recordings that come as tables: makers' exports, workbooks, BIDS and DataFrames."""

from ._bids import is_bids as is_bids, read_bids as read_bids, without_cyclopean_eyes as without_cyclopean_eyes
from ._kinds import (
    best_reading as best_reading,
    is_header as is_header,
    may_be_read as may_be_read,
    read_sheet as read_sheet,
)
from ._layout import check_columns as check_columns
from ._smi import is_smi_events as is_smi_events, read_smi_events as read_smi_events
