"""The trials that Carr, Pescuma, Furlan, Ktori and Crepaldi (2022) corrected by hand, read in place."""

import numpy as np
import pandas as pd

import eyekit_nb as ek


def load(data):
    """The fixations, a subject for each trial, and their texts."""
    table = pd.read_csv(data / "reading/fixations.csv").rename(columns={"trial": "subject"})
    words = pd.read_csv(data / "reading/words.csv", keep_default_na=False)
    columns = ["subject", "passage", "x", "y", "start", "end", "gold_line"]
    return ek.from_frame(table[columns]), ek.reading.Text.from_words(words, by="passage")


def scored(lines):
    """The fixations that the correctors kept, with whether each got their line."""
    table = ek.to_frame(lines).query("gold_line > 0")
    return table.assign(right=table["line"] == table["gold_line"])


def accuracy(lines):
    return 100 * scored(lines).groupby("subject")["right"].mean()


def share_of_errors_in_doubt(lines):
    """The share of the errors that is among the least confident 5 % of fixations."""
    right = scored(lines).sort_values("confidence", kind="stable")["right"].to_numpy()
    return np.sum(~right[: len(right) // 20]) / np.sum(~right)


def part(fixations, is_wanted):
    """The fixations of some lines. One that the correctors discarded goes with the line before it."""
    table = ek.to_frame(fixations)
    line = table["gold_line"].where(table["gold_line"] > 0).groupby(table["subject"]).ffill().fillna(1)
    return ek.from_frame(table[is_wanted(line)])
