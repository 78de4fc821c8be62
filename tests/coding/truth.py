"""Codings that repeat a simulation's true events, in place of a person's."""

import pandas as pd

import eyekit_nb as ek


def true_codings(study, stretches, coder="A", late=0):
    """``late`` puts every fixation's start off by so many ms."""
    rows = []
    for subject, trial, first, last in stretches[["subject", "trial", "start", "end"]].itertuples(index=False):
        for kind in ("fixation", "saccade"):
            events = ek.to_frame(getattr(study.events, f"{kind}s").sel(subject=[subject], trial=[trial]))
            for start, end in zip(events.start + (late if kind == "fixation" else 0), events.end, strict=True):
                if max(start, first) <= min(end, last):
                    rows.append((coder, subject, trial, first, last, kind, max(start, first), min(end, last)))
    columns = ["coder", "subject", "trial", "stretch_start", "stretch_end", "kind", "start", "end"]
    return ek.coding.Codings.from_table(pd.DataFrame(rows, columns=columns))
