"""What was on the screen: the layout of a text, and interest areas."""

from ._boxes import BOX as BOX, as_boxes as as_boxes, without_regions as without_regions, word_areas as word_areas
from ._displays import Display as Display, displays_of as displays_of
from ._file_names import named_after as named_after
from ._image import load_image as load_image
from ._matching import (
    fitted as fitted,
    for_periods as for_periods,
    page_at as page_at,
    settled as settled,
    trial_column_reading as trial_column_reading,
    warn_of_one_text as warn_of_one_text,
)
from ._page import Page as Page, make_page as make_page
from ._shapes import (
    Area as Area,
    interest_area as interest_area,
    read_areas as read_areas,
    words_of_characters as words_of_characters,
)
from ._start_points import start_points_of as start_points_of
from ._text import Text as Text, same_text as same_text, text_as_json as text_as_json, text_from_json as text_from_json
from ._text_files import read_layout as read_layout
