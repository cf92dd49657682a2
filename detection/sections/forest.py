"""The random forest of McConnaughey, Dai and Bamman (2017), which labels each page by itself."""

from collections.abc import Sequence

from detection.models import load_model
from detection.records import Page, Section, SectionLabel
from detection.sections.features import book_features

MODEL = "sections-forest"


class SectionForest:
    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self._classes = [Section(name) for name in self._model.metadata["classes"].split()]
        self.version = self._model.version

    def label(self, pages: Sequence[Page]) -> list[SectionLabel]:
        if not pages:
            return []
        return [
            SectionLabel(self._classes[row.argmax()], min(1.0, float(row.max())))
            for row in self._model.run(book_features(pages))
        ]
