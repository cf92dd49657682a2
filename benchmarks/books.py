"""Long books, made of the pages of a short one."""

import json
import shutil
from itertools import cycle
from pathlib import Path

from detection.imaging.images import IMAGE_SUFFIXES


def long_book(source: Path, folder: Path, pages: int) -> Path:
    """`source` is a folder of page images, each beside its hOCR."""
    folder.mkdir(parents=True)
    images = sorted(path.resolve() for path in source.iterdir() if path.suffix in IMAGE_SUFFIXES)
    for number, image in zip(range(1, pages + 1), cycle(images), strict=False):
        (folder / f"{number}{image.suffix}").symlink_to(image)
        # A file of its own for each page, as in a real book: files that are alike are stored once.
        shutil.copyfile(image.with_suffix(".hocr"), folder / f"{number}.hocr")
        with (folder / f"{number}.hocr").open("a") as ocr:
            ocr.write(f"<!-- {number} -->")
    (folder / "book.json").write_text(json.dumps({"title": folder.name, "year": 1800}))
    return folder
