"""Fixations and saccades that people have marked by hand; see docs/coding.md."""

from ..common import publish
from ._apply import apply
from ._codings import CodingFolder as CodingFolder, Codings
from ._editing import (
    deleted as deleted,
    mark_at as mark_at,
    merged as merged,
    nearest_sample as nearest_sample,
    split as split,
    with_edge as with_edge,
    with_mark as with_mark,
)
from ._stretch import KINDS as KINDS, Mark as Mark, Stretch as Stretch, digest_of as digest_of, marks_of as marks_of
from ._suggest import stretches

__all__ = ["Codings", "apply", "stretches"]

publish(__name__)
