"""``assign_words``: the word and the letter that each fixation is on."""

from typing import Annotated, Literal

import numpy as np
import xarray as xr

from ..data import GRID, KEPT, as_fixations
from ..extend import Parameter, method
from ..stimulus import Text
from ._trials import Data, each_trial, needed_text
from ._words import NO_WORD, letters_into_word, lines_by_height, words_under

SPACES = Parameter(
    "Spaces",
    'Which word gets a fixation on the space between two. With "following" it is the word after the space, as is '
    'usual in reading research. With "halved" each word gets the half that is next to it.',
    "choice",
    choices=("following", "halved"),
)
MARGIN = Parameter(
    "Margin",
    "How far beyond the ends of a line a fixation still counts for its first or last word. Raise it if fixations "
    "just outside the text are on no word.",
    unit="characters",
    slider=(0, 10),
)


@method(
    "reading.assign_words",
    takes="study",
    gives="fixations",
    needs="trial",
    title="Words of fixations",
    sentence=lambda told: "",  # it changes no measure
)
def assign_words(
    fixations: Data,
    text: Text | None = None,
    *,
    spaces: Annotated[Literal["following", "halved"], SPACES] = "following",
    margin: Annotated[float, MARGIN] = 3,
) -> xr.Dataset:
    """Give each kept fixation its word and letter, by the rule that ``measures`` follows.

    Call it last, since a later edit or cleaning does not change what it has added.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        The result of ``assign_lines``. Fixations that have no ``line`` variable are taken where they were recorded.
    text : Text, optional
        Where the words stood. By default it is the Study's own.

    Returns
    -------
    Dataset
        The fixations, with the ``word``'s number and its ``word_text``. ``character`` is 1 on the word's first letter
        and 0 on the space before it. They are NaN or empty for a fixation that is on no word, or is not kept.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> text = ek.reading.Text.from_string("Read me now", start=(0, 50), character_width=10, line_height=40)
    >>> looks = ek.make_fixations([15, 75], [50, 52], start=[0, 230], end=[200, 480])
    >>> ek.to_frame(ek.reading.assign_words(looks, text))[["word", "word_text", "character"]]
       word word_text  character
    0   1.0      Read        2.0
    1   3.0       now        0.0
    """
    text = needed_text(fixations, text)
    dataset = as_fixations(fixations)
    if not text._has_words:
        raise ValueError("This text has only line starts. For words, use Text.from_words or Text.from_string.")
    shape = dataset["start"].shape
    added = {
        "word": np.full(shape, np.nan),
        "word_text": np.full(shape, "", object),
        "character": np.full(shape, np.nan),
    }
    for trial_index, rows, page in each_trial(dataset, text):
        if page is None or not page.character:
            continue
        rows = rows[dataset["status"].values[trial_index][rows] == KEPT]
        x, y = (dataset[name].values[trial_index][rows] for name in ("x", "y"))
        line = dataset["line"].values[trial_index][rows] if "line" in dataset else lines_by_height(y, page)
        word = words_under(x, line, page, spaces, margin)
        on_a_word = word != NO_WORD
        rows, word = rows[on_a_word], word[on_a_word]
        added["word"][trial_index][rows] = word + 1
        added["word_text"][trial_index][rows] = page.words["text"].str.strip().to_numpy()[word]
        added["character"][trial_index][rows] = np.floor(letters_into_word(word, x[on_a_word], page)) + 1
    # A trial variable may have one of these names.
    taken = {name: f"var_{name}" for name in added if name in dataset.coords}
    variables = {name: xr.Variable((*GRID, "fixation"), values, fastpath=True) for name, values in added.items()}
    return dataset.rename_vars(taken).assign(variables)
