"""The codings of the data that are open, which are saved as they change."""

from ..coding import CodingFolder, Codings, Stretch
from ..common import PathLike, ReadError, counted
from ..pipeline import CODED, Step
from ._source import Source

USUAL_FOLDER = "codings"
Exchange = tuple[Stretch | None, Stretch | None]
"""A stretch before and after a gesture. None stands for one that did not exist, or no longer does."""


class CodingStore:
    def __init__(self, folder: PathLike = USUAL_FOLDER) -> None:
        self.folder = CodingFolder(folder)
        self.trouble = ""
        """Why some of what the folder holds is not used."""
        self._source: Source | None = None
        self._codings = Codings()

    def of(self, source: Source) -> Codings:
        if source is not self._source:
            self._source = source
            try:
                self._codings, others = self.folder.of(source.study.samples)
                stretches = counted(others, "stretch", "stretches")
                self.trouble = (
                    f"Not shown: {stretches} in the folder {self.folder.path.name}, coded on other samples than these "
                    "trials have. They are of other data, or of another eye."
                    if others
                    else ""
                )
            except ReadError as error:
                self._codings = Codings()
                self.trouble = f"No codings were read. {error}"
        return self._codings

    def look_again(self) -> None:
        """Somebody else may have put a file into the folder."""
        self._source = None

    def exchange(self, source: Source, old: Stretch | None, new: Stretch | None) -> None:
        """The file comes first, so that no mark is shown that a restart would lose."""
        before = self.of(source)
        self.folder.update(Codings([old] if old else []), Codings([new] if new else []))
        self._codings = before._with(new, old)


def stretches_in(step: Step) -> list[Stretch]:
    """Those that the step applies."""
    table = step.parameters["codings"]
    return list(Codings.from_table(table)._stretches) if table else []


def step_with(stretches: list[Stretch]) -> Step:
    return Step(CODED, {"codings": Codings(stretches) if stretches else None})
