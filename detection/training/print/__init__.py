"""Trains the reader of Fraktur and of roman type with long s."""

import pickle
import shutil
import zlib
from collections.abc import Sequence
from pathlib import Path

import torch
from tesserocr import PSM
from tqdm import tqdm

from detection.baselines.print.old_print import MODEL
from detection.evaluation.datasets import LabelledPage
from detection.evaluation.transcriptions import pages_with_passages
from detection.layout.printed_lines import RecognisedLine
from detection.recognition.dewarping import HEIGHT
from detection.recognition.tessdata import choose_tessdata
from detection.recognition.tesseract import tesseract_on
from detection.training.handwriting.data import running_texts
from detection.training.neural import save_network
from detection.training.print.alphabet import ALPHABET
from detection.training.print.batches import BatchSampler
from detection.training.print.network import PrintNetwork, fit_print
from detection.training.print.real_lines import examples_of

_STEPS = 6400
_HELD_OUT_BOOKS = 8  # one in so many, on which the reader's thresholds can be chosen


def train(data: Path, out: Path, effort: float = 1) -> Path:
    """A run that was stopped goes on where it was."""
    pages = [
        (page, passages)
        for page, passages in pages_with_passages(data, "train")
        if (page.text or page.language == "en") and zlib.crc32(page.book.encode()) % _HELD_OUT_BOOKS
    ]
    work = out / "unfinished-print"
    work.mkdir(parents=True, exist_ok=True)
    read = _read_in_english([page for page, _ in pages], work / "lines.pickle")
    real = [example for page, passages in pages for example in examples_of(page, passages, read[page.path])]
    torch.manual_seed(0)
    network = PrintNetwork()
    fit_print(
        network, BatchSampler(real, running_texts(data)).batch, max(2, round(_STEPS * effort)), work / "network.pt"
    )
    path = save_network(network, (1, HEIGHT, 256), out, MODEL, free_axes=(3,), alphabet=ALPHABET)
    shutil.rmtree(work)
    return path


def _read_in_english(pages: Sequence[LabelledPage], kept: Path) -> dict[Path, list[RecognisedLine]]:
    read: dict[Path, list[RecognisedLine]] = pickle.loads(kept.read_bytes()) if kept.exists() else {}
    for page in tqdm([page for page in pages if page.path not in read], desc="Finding lines", mininterval=10):
        with tesseract_on(page.grey(), PSM.AUTO, *choose_tessdata(["en"], None)) as tesseract:
            read[page.path] = tesseract.read()
    kept.write_bytes(pickle.dumps(read))
    return read
