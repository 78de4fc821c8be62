"""Your own detectors, filters, steps and readers. They work wherever the package's do; see docs/extending.md."""

from ..common import publish
from ..data import Trace
from ._definition import Definition as Definition, definition_of as definition_of
from ._detection import MinDuration as MinDuration, detect as detect
from ._detection_prose import pupil_rule as pupil_rule, what_was_found as what_was_found
from ._kernel import kernel
from ._losses import SHORTEST_BLINK as SHORTEST_BLINK, Losses as Losses, at_least as at_least, losses_in as losses_in
from ._marks import Marks
from ._method import method
from ._movements import (
    LEAST_AMPLITUDE_WITH_LOSS as LEAST_AMPLITUDE_WITH_LOSS,
    may_hold_a_saccade as may_hold_a_saccade,
    saccade_table as saccade_table,
)
from ._noise import Noise, measure_noise as measure_noise
from ._own_sentence import wording_from_json as wording_from_json
from ._packing import (
    packed as packed,
    packed_readers as packed_readers,
    unpack as unpack,
    unpack_readers as unpack_readers,
)
from ._parameter import Parameter, as_shown as as_shown, unit_of as unit_of
from ._readers import Reader as Reader, own_readers as own_readers, reader
from ._registry import (
    METHODS as METHODS,
    Method as Method,
    Wording as Wording,
    all_steps as all_steps,
    declared_as as declared_as,
    method_of as method_of,
    notice_changed_definitions as notice_changed_definitions,
    on_definition as on_definition,
)
from ._spans import (
    Movements as Movements,
    Spans,
    any_between as any_between,
    join_across_loss as join_across_loss,
    span_means as span_means,
    unbroken_runs as unbroken_runs,
)
from ._told import Told as Told, is_amount as is_amount

__all__ = ["Marks", "Noise", "Parameter", "Spans", "Trace", "kernel", "method", "reader"]

publish(__name__)
