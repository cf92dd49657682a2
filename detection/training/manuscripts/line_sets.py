"""Writes handwritten lines as labelled data: a table, and an archive of their images."""

import io
import tarfile
from collections.abc import Sequence
from pathlib import Path

from detection.evaluation.datasets import LabelledLine, line_rows
from detection.imaging.images import encode_image


class LineSet:
    """The files NAME.tsv and NAME.tar, which grow by one document at a time, so that a stopped run can go on."""

    def __init__(self, path: Path) -> None:
        self._table, self._archive = path.with_suffix(".tsv"), path.with_suffix(".tar")
        path.parent.mkdir(parents=True, exist_ok=True)
        if not self._table.exists():
            self._table.write_text("name\tdocument\tlanguage\ttext\n")
            tarfile.open(self._archive, "w").close()
        self.documents = {row["document"] for row in line_rows(self._table)}

    def add(self, lines: Sequence[LabelledLine]) -> None:
        """Append all the lines of one document. The table is written last, since it says what has been done."""
        rows = []
        with tarfile.open(self._archive, "a") as archive:
            for index, line in enumerate(lines):
                member, content = tarfile.TarInfo(f"{line.document}/{index:04}.png"), encode_image(line.image, ".png")
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
                rows.append(f"{member.name}\t{line.document}\t{line.language}\t{line.text}\n")
        with self._table.open("a", encoding="utf-8") as table:
            table.write("".join(rows))
        self.documents.update(line.document for line in lines)
