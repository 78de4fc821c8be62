"""The constants of ``detect.auto``, whose module has the model."""

from typing import NamedTuple


class AutoConstants(NamedTuple):
    """They were chosen on recordings labelled by hand. benchmarks/tune_auto.py checks them by cross-validation."""

    span: float = 3.1
    """In ms: the time that is averaged on either side of a sample in a clean trial. More would blur the onsets."""
    noisy_span: float = 13.0
    """In ms: what is added to the span in a fully noisy trial, where a short span would measure only the noise."""
    peak_floor: float = 14.0
    """In °/s: the peak threshold without any noise. It keeps the eye's slow drift from being a saccade."""
    peak_factor: float = 13.0
    """The peak threshold in multiples of the noise, which noise alone then hardly ever reaches."""
    edge_floor: float = 15.0
    """In °/s: the edge threshold without any noise."""
    edge_factor: float = 1.2
    """The edge threshold in multiples of the noise. It can be low, since it only extends a saccade that is certain."""
    onset_share: float = 0.064
    """Of the saccade's peak speed. It makes up for the span, which shows a fast saccade early."""
    end_share: float = 0.015
    """Of the saccade's peak speed. The saccade ends where its speed along its own direction falls to this."""
    noisy_share: float = 0.09
    """What is added to both shares in a fully noisy trial, whose long span draws every saccade out."""
    end_edge: float = 0.3
    """Of the edge threshold. A small saccade ends here, since its share of the peak speed is lost in the noise."""
    resume_share: float = 0.11
    """Of the saccade's peak speed. An eye that goes on this fast in the same direction had only faltered."""
    resume_time: float = 11.0
    """In ms: how long it may falter."""
    overdue: float = 1.6
    """In multiples of the duration that the main sequence gives its amplitude, 21 ms + 2.2 ms a degree."""
    least_amplitude: float = 0.066
    """In degrees. A movement that leaves gaze nearer to where it was, or within its scatter there, was noise."""
    wobble_floor: float = 8.0
    """In °/s: the speed down to which an oscillation is followed without any noise."""
    wobble_factor: float = 1.3
    """The same in multiples of the noise."""
    wobble_share: float = 0.0054
    """The same as a share of the saccade's peak speed."""
    longest_halt: float = 4.5
    """In ms: how long an oscillation may halt and still go on, as it does at each turn."""
    longest_wobble: float = 60.0
    """In ms."""
    shortest_wobble: float = 6.1
    """In ms."""
    wobble_reach: float = 0.89
    """Of the saccade's amplitude. A movement that leads further, by half a degree, is another saccade."""
    one_degree_duration: float = 24.0
    """In ms: how long a saccade of 1° lasts with its oscillation."""
    duration_weight: float = 0.62
    """The share by which a fully noisy trial's saccades are drawn to that duration, as noise hides the oscillation."""
    least_shift: float = 0.8
    """In degrees. A smaller shift of the mean position may be the tracker's own wandering, however clear it is."""
    lid_time: float = 19.0
    """In ms: how long the lid still covers some of the pupil after a blink, which displaces the position."""
    lid_closing: float = 40.0
    """In ms. A movement that ends this shortly before a blink is the lid's."""
    lid_opening: float = 40.0
    """In ms. So is one that begins this shortly after a blink, or after another movement of the lid."""
    glide_factor: float = 3.0
    """Where gaze glides, the peak threshold is so many times its speed higher."""
    pursuit_speed: float = 0.6
    """In °/s: the least speed of pursuit without any noise. A fixating eye drifts more slowly."""
    pursuit_window: float = 1000.0
    """In ms: the time over which that speed is measured."""
    pursuit_distance: float = 0.55
    """In degrees: how far gaze must glide within that time, or within a briefer time between two saccades."""
    pursuit_share: float = 0.4
    """Of the speed over that time. Where the eye is slower for a moment, it has come to rest."""
    shortest_pursuit: float = 150.0
    """In ms."""
