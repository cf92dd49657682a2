"""Page association (Lin 2002): furniture is what recurs at the top or foot of neighbouring pages."""

from collections.abc import Sequence

from detection.furniture.association import edge_rows, neighbours, similarity
from detection.furniture.kinds import furniture_role
from detection.records import Page, Region

# The paper's weights, by the place of a row; negative places count from the foot.
WEIGHTS = {0: 1.0, 1: 0.75, 2: 0.5, 3: 0.5, 4: 0.5, -1: 1.0, -2: 0.75, -3: 0.5}
# The paper gives none. This is a share of the window, so that it also holds at the ends of a book.
THRESHOLD = 0.25
# Unrelated lines of prose share about two characters in five; that is no evidence.
_MIN_SIMILARITY = 0.5
_MIN_NEIGHBOURS = 4  # a shorter book is scored as if it had so many, so that one match is not enough


class PageAssociation:
    version = "1"

    def find(self, pages: Sequence[Page]) -> list[list[Region]]:
        rows = [edge_rows(page, WEIGHTS) for page in pages]
        found = []
        for index, page in enumerate(pages):
            others, regions = neighbours(rows, index), dict[int, Region]()
            for slot, row in rows[index].items():
                similarities = (similarity(row, other[slot]) for other in others if slot in other)
                total = sum(value for value in similarities if value >= _MIN_SIMILARITY)
                score = WEIGHTS[slot] * total / max(_MIN_NEIGHBOURS, len(others))
                for line in row.lines if score >= THRESHOLD else ():
                    role = furniture_role(page.lines[line].text, at_top=slot >= 0)
                    regions.setdefault(line, page.region_of(role, [line], min(0.99, 0.5 + score - THRESHOLD)))
            found.append(list(regions.values()))
        return found
