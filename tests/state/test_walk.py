"""A seeded walk of real gestures in JupyterLab. After each, the numbers on the screen are the kernel's."""

import json
import random

import pytest

import eyekit_nb as ek

CELL = """import json, eyekit_nb as ek
study = ek.simulate.reading(subjects=3, trials=2, seed=1, tracker=ek.simulate.Tracker(rate=120, noise=0.15))
bench = ek.explore(study, keep="walk.json")
def numbers():
    values = {name: getattr(value, "value", value) for name, value in bench["detect"].params.items()}
    subject, trial = bench["detect"]._picker.labels
    found = ek.to_frame(bench["detect"].result.sel(subject=subject, trial=trial))
    return json.dumps({"values": values, "fixations": len(found), "recipe": repr(bench.recipe.steps)})
bench"""
SLIDERS = ("xdelta", "ydelta", "min_duration")
TYPED = {"xdelta": ("0,6", "3", "0.087"), "ydelta": ("0.333", "2.4"), "min_duration": ("52", "77,5", "400")}


def value_box(page, name):
    return page.locator(f".ek-{name} .ek-value input:visible")


def on_screen(page, name):
    return float(value_box(page, name).input_value())


def type_in(page, name, text):
    value_box(page, name).fill(text)
    value_box(page, name).press("Enter")


class Walk:
    def __init__(self, notebook, seed):
        self.notebook, self.page, self.random = notebook, notebook.page, random.Random(seed)

    def settled(self):
        """The kernel's numbers, once they have stopped changing. A browser's echo would come within this time."""
        seen = None
        while (now := json.loads(eval(self.notebook.evaluate("numbers()")))) != seen:
            seen = now
            self.page.wait_for_timeout(250)
        return seen

    def check(self):
        kernel = self.settled()
        assert {name: on_screen(self.page, name) for name in SLIDERS} == {
            name: kernel["values"][name] for name in SLIDERS
        }
        assert len(self.notebook.column("fixations", "x")) == kernel["fixations"]
        return kernel

    def type(self):
        name = self.random.choice(SLIDERS)
        text = self.random.choice(TYPED[name])
        type_in(self.page, name, text)
        assert self.settled()["values"][name] == float(text.replace(",", "."))

    def type_nonsense(self):
        before = self.settled()
        type_in(self.page, "xdelta", "-2")
        self.page.wait_for_selector(".ek-xdelta .ek-error")
        assert self.settled() == before

    def set_from_python(self):
        value = self.random.choice([0.125, 0.375, 5.5])
        self.notebook.evaluate(f"bench['detect'].set(xdelta=ek.deg({value}))")
        assert self.settled()["values"]["xdelta"] == value

    def press_a_key(self):
        self.notebook.slider(self.random.choice(SLIDERS)).press(
            self.random.choice(["ArrowLeft", "ArrowRight", "PageUp"])
        )

    def drag_and_undo(self):
        self.page.wait_for_timeout(1100)  # so that the drag is not taken for more of an earlier move
        before, handle = self.settled(), self.notebook.slider("ydelta").bounding_box()
        x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
        self.notebook.drag((x, y), (x + (40 if before["values"]["ydelta"] < 1 else -40), y))
        assert self.check() != before
        self.page.locator(".ek-undo:visible").click()
        assert self.settled() == before

    def choose_a_subject(self):
        before = self.settled()["recipe"]
        self.page.locator(".ek-bar select:visible").first.select_option(f"sim0{self.random.randint(1, 3)}")
        assert self.settled()["recipe"] == before

    def suggest(self):
        self.page.get_by_role("button", name="Suggest").click()

    def switch_own_values(self):
        self.page.locator(".ek-own input").click()

    def undo_or_redo(self):
        self.page.locator(self.random.choice([".ek-undo:visible", ".ek-redo:visible"])).click(force=True)

    def click_in_the_sweep(self):
        self.notebook.open_tab("Sweep")
        for _ in range(2):
            self.settled()
            self.notebook.evaluate("bench['sweep'].figure")  # this waits for a sweep that is under way
            self.page.wait_for_function("ekColumn('curve', 'x').length && ekView('sweep')?.frame.bbox.width > 0")
            self.page.wait_for_timeout(1000)  # until the plot has its place
            cell = self.random.randrange(len(self.notebook.column("curve", "x")))
            wanted = float(self.notebook.evaluate(f"bench['sweep'].params['xdelta'][{cell}].value"))
            self.page.mouse.click(*self.notebook.at("sweep", cell, self.notebook.column("curve", "y")[cell]))
            self.page.wait_for_function(f"ekColumn('present', 'x')[0] == {cell}")
            assert self.settled()["values"]["xdelta"] == wanted
        self.notebook.open_tab("Detect")

    def exclude(self):
        self.notebook.open_tab("Quality")
        self.page.locator(".ek-by-hand input").click()
        self.settled()
        self.notebook.open_tab("Detect")

    def gestures(self):
        each = [
            *(self.type, self.type_nonsense, self.set_from_python, self.press_a_key, self.drag_and_undo, self.exclude),
            *(self.choose_a_subject, self.suggest, self.switch_own_values, self.undo_or_redo, self.click_in_the_sweep),
        ]
        return self.random.sample([*each, *each, self.type, self.choose_a_subject], 2 * len(each) + 2)


@pytest.mark.browser
def test_a_walk_and_a_restart(lab):
    with lab.notebook([CELL], size=(1700, 1100)) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        walk = Walk(notebook, seed=7)
        for gesture in walk.gestures():
            gesture()
            walk.check()
        notebook.page.locator(".ek-bar select:visible").first.select_option("sim01")
        last = walk.check()
        assert notebook.script_errors == []
    assert repr(ek.Recipe.load(lab.folder / "walk.json").steps) == last["recipe"]
    with lab.notebook([CELL]) as notebook:  # a new kernel
        notebook.run_all()
        notebook.wait_for_plot()
        assert Walk(notebook, seed=7).check()["recipe"] == last["recipe"]
