"""What each figure below the plots means, in plain words. A figure shows this when the mouse rests on it."""

SET_ASIDE_MEANING = "Fixations that were set aside for this reason, and do not count in the results."
"""For a count that is named after a status, of which a user's step can make new ones."""

MEANINGS = {
    # Detect
    "fixations": "The fixations in this trial that are kept. The reference's number follows in brackets.",
    "outside the period": "Fixations before the start or after the end that the Trials tab has set.",
    "short": "Fixations that were set aside for being too brief.",
    "median": "The middle one of the kept fixations' durations.",
    "kappa": "How often detector and reference agree on whether a sample is in a fixation, beyond chance: 1 is always, "
    "and 0 is chance. It is low in a trial that is nearly all fixation, even if every fixation is found.",
    "F1": "The share of fixations that have a partner in the reference, one that overlaps over half of their time.",
    "saccades": "The movements from one fixation to the next that have no loss or pause in them.",
    "blinks": "The losses of the signal that last long enough to be a blink.",
    "this trial is excluded:": "Why this trial does not count in the results.",
    # Quality
    "data loss": "The share of the expected samples that have no position.",
    "RMS sample to sample": "Noise: the usual size of the step from one sample to the next within fixations.",
    "SD": "Scatter: the usual distance of a sample from the mean of its fixation.",
    "BCEA": "Scatter as an area: that of the ellipse which holds 68% of a fixation's samples.",
    "accuracy": "The mean distance of gaze from the targets, or else the mean error of the validation in force.",
    "drift check": "The error that the tracker measured at its drift check before this trial.",
    "effective rate": "The samples in a second that have a position.",
    "gaze off the screen": "The share of the valid samples that lie beyond the screen's edge by more than a tenth of "
    "its size.",
    "excluded": "The trials that do not count in the results.",
    "with this step, it would exclude": "The trials that would not count if this step were in use.",
    # Calibration
    "as recorded": "The mean distance between the targets and where the tracker put the eye.",
    "mapped": "The same distance with the mapping that you have chosen, at points that it was not fitted to.",
    "fixations outside the grid": "Fixations beyond the calibration points, where a mapping is least certain.",
    "recentred": "The shift that this trial's drift check adds to its positions.",
    # Signature
    "looks": "The looks at places where the eye must have been, from which the error is estimated.",
    "outliers": "Looks that lay too far from their target to be trusted.",
    "not used": "Looks that are left out for another reason, as when their validation is unticked.",
    "error": "The mean distance of the looks from their targets, before any correction.",
    "corrected, left out": "The error after the correction, at targets that were left out when it was fitted.",
    "would trigger": "The trials at which a look lay beyond the trigger radius, and would have set off a "
    "recalibration.",
    "smoothness": "How slowly the fitted error changes over the screen. Higher is closer to a plain offset.",
    "subjects": "The subjects whose signatures are shown.",
    "made worse by the correction": "The subjects whose error at left-out targets is larger after the correction.",
    "moved by": "How far the correction moves this fixation, to the right and downward.",
    "from": "How many of the targets' mean deviations have a say in that.",
    "standard error": "How uncertain that move is, horizontally and vertically.",
    # Lines
    "kept": "The fixations that are on a line and count in the word measures.",
    "words in doubt": "The words whose measures rest on fixations with a doubtful line, each weighed by that doubt. A "
    "look ahead counts for all the words whose first pass it ends.",
    "confidence": "How sure the method is of this trial's lines, from 0 to 1. Review the trials with the lowest first.",
    "edits not applied": "Edits whose fixation is gone, as after detecting with other settings.",
    "is excluded:": "Why this trial does not count in the results.",
    "slope": "How much the fitted lines fall for each unit to the right.",
    "offset": "How far below the text the fitted lines start.",
    "SD about the lines": "The vertical scatter of the fixations about the fitted lines.",
    # Your steps
    "kept fixations": "The fixations in this trial that count in the results.",
    "mean duration": "The mean duration of those fixations.",
}
