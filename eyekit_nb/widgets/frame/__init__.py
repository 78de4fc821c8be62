"""What every panel is built from: the frame, the controls, and the bridge to Bokeh."""

from ._background import BackgroundJob as BackgroundJob
from ._bridge import display_bundle as display_bundle, display_metadata as display_metadata, show as show
from ._controls import Control as Control, Controls as Controls
from ._download import Downloader as Downloader, download_button as download_button
from ._gestures import display as display, on_gesture as on_gesture
from ._glossary import SET_ASIDE_MEANING as SET_ASIDE_MEANING
from ._job import Job as Job, Outcome as Outcome
from ._keys import Keys as Keys
from ._panel import (
    PAUSE as PAUSE,
    Later as Later,
    Panel as Panel,
    PanelPage as PanelPage,
    Shared as Shared,
    UndoButtons as UndoButtons,
    shared_by as shared_by,
    shown_in as shown_in,
)
from ._picker import Picker as Picker
from ._stage_panel import StagePanel as StagePanel, handed_out as handed_out
from ._step_list import StepList as StepList, switch_step as switch_step
from ._style import (
    button as button,
    close_tree as close_tree,
    code_block as code_block,
    dropdown as dropdown,
    figures_line as figures_line,
    help_line as help_line,
    note_box as note_box,
    style_sheet as style_sheet,
    styled as styled,
    table as table,
    warning_boxes as warning_boxes,
)
from ._typed import Scale as Scale, as_text as as_text, from_text as from_text, scale_of as scale_of
from ._upload import MOST_UPLOAD_BYTES as MOST_UPLOAD_BYTES, Uploader as Uploader, plain_name as plain_name
