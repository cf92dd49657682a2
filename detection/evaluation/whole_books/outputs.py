"""What the analysis of a book leaves to be scored. It can be saved, and scored again without any OCR."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from detection.errors import PeritextError
from detection.evaluation.json_files import read_json, read_json_lines

PageRecord = Mapping[str, Any]  # a line of `peritext analyze`


@dataclass(frozen=True)
class TesseractOutput:
    """Plain Tesseract's text of each image, by its file name, and the processor time that it took."""

    texts: dict[str, str]
    seconds: float


@dataclass(frozen=True)
class _Extras:
    seconds: float | None = None
    tesseract: TesseractOutput | None = None


@dataclass(frozen=True)
class BookOutput:
    """The records of a book's pages, the processor time that they took, and what Tesseract made of its images."""

    records: Sequence[PageRecord]
    seconds: float | None = None
    tesseract: TesseractOutput | None = None

    def save(self, folder: Path, name: str) -> None:
        """Writes NAME.jsonl as `analyze` would, and the rest to NAME.extras.json."""
        (folder / f"{name}.jsonl").write_text("".join(json.dumps(record) + "\n" for record in self.records))
        (folder / f"{name}.extras.json").write_text(json.dumps(asdict(_Extras(self.seconds, self.tesseract))))

    @classmethod
    def load(cls, folder: Path, name: str) -> Self:
        """Reads what `save` wrote. NAME.jsonl alone is enough, so the output of `analyze` can be scored too."""
        records, rest = folder / f"{name}.jsonl", folder / f"{name}.extras.json"
        if not records.is_file():
            raise PeritextError(f"There is no saved output {records}; name the books that were saved with --book.")
        extras = read_json(rest, _Extras) if rest.is_file() else _Extras()
        return cls(read_json_lines(records, dict[str, Any]), extras.seconds, extras.tesseract)
