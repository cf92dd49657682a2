"""The default furniture method: boosted trees over page association, page numbers, catchwords and signatures."""

from collections.abc import Sequence

from detection.furniture.features import SLOTS, catchword_score, furniture_features
from detection.furniture.kinds import furniture_role
from detection.furniture.page_numbers import printed_numbers
from detection.models import load_model
from detection.records import Page, Region

MODEL = "furniture-sequences"
_THRESHOLD = 0.6  # above one half, because a line that is wrongly taken for furniture is lost to search


class FurnitureDetector:
    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self.version = self._model.version

    def find(self, pages: Sequence[Page]) -> list[list[Region]]:
        if not pages:
            return []
        numbers = printed_numbers(pages)
        described = furniture_features(pages, numbers)
        scores = self._model.run(described.features.reshape(-1, described.features.shape[2]))[:, 1].reshape(
            -1, len(SLOTS)
        )
        found = []
        for index, page in enumerate(pages):
            regions: dict[int, Region] = {}
            # On a page of few lines a row is in a slot at each end; the nearer end judges it.
            rows = {
                tuple(row.lines): (slot, score)
                for slot, score in sorted(zip(SLOTS, scores[index], strict=True), key=lambda pair: -abs(pair[0] + 0.4))
                if (row := described.rows[index].get(slot))
            }
            for lines, (slot, score) in rows.items():
                for line in lines if score >= _THRESHOLD else ():
                    text = page.lines[line].text
                    catch = catchword_score(text, pages[index + 1]) if slot < 0 and index + 1 < len(pages) else 0
                    role = furniture_role(text, at_top=slot >= 0, number=numbers[index], catch=catch)
                    regions[line] = page.region_of(role, [line], min(1.0, float(score)))
            found.append([regions[line] for line in sorted(regions)])
        return found
