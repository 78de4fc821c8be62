"""What was on the screen: the layout of a text, areas of interest, and images."""

from ._area_table import (
    area_table_in as area_table_in,
    with_corners_as_text as with_corners_as_text,
    with_distinct_names as with_distinct_names,
)
from ._areas import (
    Areas as Areas,
    areas_as_json as areas_as_json,
    areas_at as areas_at,
    areas_in_words as areas_in_words,
    set_key_at as set_key_at,
)
from ._boxes import BOX as BOX, as_boxes as as_boxes, without_regions as without_regions, word_areas as word_areas
from ._displays import Display as Display, displays_of as displays_of
from ._file_names import named_after as named_after
from ._hits import NO_AREA as NO_AREA, areas_under as areas_under, distance_to as distance_to, outline_of as outline_of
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
from ._pictures import are_pictures as are_pictures
from ._scene import (
    IMAGE_SUFFIXES as IMAGE_SUFFIXES,
    PLACEMENTS as PLACEMENTS,
    Placed as Placed,
    Scenes as Scenes,
    box_of as box_of,
)
from ._shapes import (
    Area as Area,
    interest_area as interest_area,
    read_areas as read_areas,
    words_of_characters as words_of_characters,
)
from ._start_points import start_points_of as start_points_of
from ._text import Text as Text, same_text as same_text, text_as_json as text_as_json, text_from_json as text_from_json
from ._text_files import read_layout as read_layout
