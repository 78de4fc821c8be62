"""What was on the screen: the layout of a text."""

from ._image import load_image as load_image
from ._text import (
    BOX as BOX,
    Page as Page,
    Text as Text,
    make_page as make_page,
    page_at as page_at,
    same_text as same_text,
    text_as_json as text_as_json,
    text_from_json as text_from_json,
)
from ._text_files import (
    Area as Area,
    as_words as as_words,
    interest_area as interest_area,
    read_areas as read_areas,
    read_layout as read_layout,
    words_of_characters as words_of_characters,
)
