"""After any sequence of actions on the Trials, Areas and Time course tabs, the tables are those of the plain calls."""

from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

import eyekit_nb as ek
from tests import screen
from tests.helpers import run_code

pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")


def halves(border):
    sides = {"x_left": [0, border + 60], "y_top": 0, "x_right": [border, 1280], "y_bottom": 1024}
    return {"name": ["left", "right"], **sides}


class Analysis(RuleBasedStateMachine):
    def __init__(self, study):
        super().__init__()
        Path("kept.json").unlink(missing_ok=True)
        self.study, self.bench = study, ek.explore(study, keep="kept.json")
        self.bench.use("detect", False)
        self.bench["areas"].set(table=halves(400))
        self.model = {"border": 400, "margin": 0, "start": None, "bin": None, "excluded": False}
        self.earlier = []

    def teardown(self):
        self.bench.close()

    def expect(self, **changes):
        if (changed := self.model | changes) != self.model:
            self.earlier.append(self.model)
            self.model = changed

    @rule(border=st.sampled_from([380, 400, 850]))
    def give_areas(self, border):
        self.bench["areas"].set(table=halves(border))
        self.expect(border=border)

    @rule(margin=st.sampled_from([0.25, 1.5]))
    def widen(self, margin):
        self.bench["areas"].set(margin=ek.deg(margin))
        self.expect(margin=ek.deg(margin))

    @rule(delay=st.sampled_from([100, 700]))
    def set_a_period(self, delay):
        start = ek.Moment("audio_onset", plus=delay)
        self.bench["trials"].set(start=start)
        self.expect(start=start)

    @rule(width=st.sampled_from([100, 250]))
    def follow_the_looks(self, width):
        self.bench["course"].set(view="looks", bin=width)
        self.expect(bin=width)

    @rule()
    def switch_exclusion(self):
        box = screen.classed(self.bench["quality"], "by-hand")
        box.value = not box.value
        self.expect(excluded=not self.model["excluded"])

    @rule()
    def undo(self):
        if self.earlier:
            self.bench.undo()
            self.model = self.earlier.pop()

    @rule()
    def restart(self):
        self.bench.close()
        self.bench, self.earlier = ek.explore(self.study, keep="kept.json"), []

    @invariant()
    def every_route_gives_the_plain_calls_tables(self):
        model, study = self.model, self.study
        if model["start"]:
            study = ek.period(study, start=model["start"])
        if model["excluded"]:
            study = ek.quality.exclude(study, trials={"subject": ["sim01"], "trial": [1]})
        areas = ek.areas.Areas.from_table(halves(model["border"]))
        wanted = {"area_measures": ek.areas.measures(study, areas, margin=model["margin"])}
        if model["bin"]:
            wanted["looks"] = ek.to_frame(ek.areas.looks(study, areas, bin=model["bin"], margin=model["margin"]))
        for result in (self.bench.result, run_code(self.bench.code(whole=True), study=self.study)["result"]):
            assert ("looks" in result.results) == ("looks" in wanted)
            for name, table in wanted.items():
                pd.testing.assert_frame_equal(result.results[name], table)


def test_any_sequence_of_actions():
    study = ek.simulate.visual_world(trials=3, tracker=ek.simulate.Tracker(rate=60)).replace(areas=None)
    run_state_machine_as_test(lambda: Analysis(study), settings=settings(max_examples=3, stateful_step_count=10))
