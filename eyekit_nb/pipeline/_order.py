"""Where each step goes in a recipe, and which stage it belongs to. A stage is what one tab of a workbench shows."""

from ._step import declaration

FIELDS = "trials.fields"
JOIN = "trials.join"
PERIOD = "period"
RESPONSES = "trials.responses"
EXCLUDE_BY = "trials.exclude"
FILTER = "filters.heuristic"
CODED = "coding.apply"
EXCLUDE = "quality.exclude"
CALIBRATE = "calibration.apply"
CORRECT = "signature.correct"
ASSIGN = "reading.assign_lines"
EDITS = "reading.apply_edits"
CLEAN = "reading.clean"
MEASURE = "reading.measures"
DEFINE = "areas.define"
AREA_MEASURES = "areas.measures"
DOUBT = "areas.doubt"
OF_AREAS = (AREA_MEASURES, "areas.assign", "areas.transitions", DOUBT)
"""The tables that the Areas tab makes."""
LOOKS = "areas.looks"
FIRST_SACCADE = "areas.first_saccade"
FIRST_SHIFT = "areas.first_shift"
CLEAN_PUPIL = "pupil.clean"
EPOCHS = "epochs"
WITH_A_MARGIN = (*OF_AREAS, LOOKS, FIRST_SACCADE, FIRST_SHIFT)
OWN = "own"
"""The stage of the steps that have no tab of their own: those of users and of other packages."""

_STAGE_AT = {
    "design": "trials",
    PERIOD: "trials",
    RESPONSES: "trials",
    EXCLUDE_BY: "trials",
    "filters": "detect",
    "detector": "detect",
    CODED: "detect",
    "after detect": OWN,
    EXCLUDE: "quality",
    CALIBRATE: "calibration",
    CORRECT: "signature",
    "after corrections": OWN,
    ASSIGN: "lines",
    EDITS: "lines",
    CLEAN: "lines",
    "reading.assign_words": "lines",
    "after lines": OWN,
    MEASURE: "lines",
    "after measures": OWN,
    **dict.fromkeys((DEFINE, *OF_AREAS), "areas"),
    **dict.fromkeys((LOOKS, FIRST_SACCADE, FIRST_SHIFT, CLEAN_PUPIL, EPOCHS), "course"),
}
"""The positions in their usual order, each with its stage."""
_POSITIONS = list(_STAGE_AT)


def _position(method: str) -> str:
    declared = declaration(method)
    if declared.is_filter:
        return "filters"
    if declared.is_detector:
        return "detector"
    if method in (FIELDS, JOIN):  # either may need what the other gives, so they run as they were added
        return "design"
    if method in _STAGE_AT and not declared.is_own:
        return method
    return "after measures" if declared.gives == "measures" else f"after {declared.after}"


def rank_of(method: str) -> int:
    """A step runs after those of a lower rank. Several filters share one, and so can several steps of a user's."""
    return _POSITIONS.index(_position(method))


def first_rank_of(stage: str) -> int:
    return list(_STAGE_AT.values()).index(stage)


def slot_of(method: str) -> tuple[int, str]:
    """Steps with the same slot displace each other. All detectors share one, and every other method has its own."""
    return rank_of(method), "" if declaration(method).is_detector else method


def stage_of(method: str) -> str:
    return _STAGE_AT[_position(method)]
