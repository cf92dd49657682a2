"""Trains the print reader on aligned lines and synthetic ones."""

import pickle
import shutil
from collections.abc import Sequence
from pathlib import Path
from random import Random

import torch
from torch import Tensor, nn
from tqdm import tqdm

from detection.models import file_name, weights_path
from detection.recognition.lexicon import Lexicon
from detection.recognition.line_strips import HEIGHT
from detection.recognition.print_reader import MODEL
from detection.training.alignment import aligned_pages
from detection.training.alignment.symbols import ALPHABET
from detection.training.convolutions import folded, muon_and_adam, saved_convolutions, warm_start
from detection.training.export import load_graph
from detection.training.neural import fit, save_network
from detection.training.print.batches import BatchSampler, as_read, batches_of
from detection.training.print.lexicon import make_lexicon
from detection.training.print.network import PrintNetwork, line_losses
from detection.training.print.real_lines import Example, real_examples
from detection.training.print.synthetic_lines import LineTypesetter
from detection.training.print.synthetic_text import printable_texts

_STEPS, _RATE = 12_000, 2e-3
_SYNTHETIC_LINES, _LINES_OF_A_BOOK, _HELD_OUT_LINES_OF_A_BOOK = 60_000, 6000, 60
_CALIBRATION_LINES = 200


def train(data: Path, out: Path, effort: float = 1) -> Path:
    """Trains the present reader further. A run that was stopped goes on where it was."""
    work = out / "unfinished-print"
    work.mkdir(parents=True, exist_ok=True)
    real, synthetic, held_out = gather_examples(data, work, effort)
    sampler = BatchSampler(real, synthetic)
    torch.manual_seed(0)
    network = PrintNetwork()
    saved = list(saved_convolutions(load_graph(weights_path(file_name(MODEL)))))
    warm_start(network, saved, torch.from_numpy(sampler.batch(0).strips), network.HEAD)
    fit_reader(network, sampler, held_out, max(2, round(_STEPS * effort)), work / "network.pt")
    path = save_reader(network, [*real, *synthetic], make_lexicon(data), out)
    shutil.rmtree(work)
    return path


def gather_examples(data: Path, work: Path, effort: float) -> list[list[Example]]:
    """Real, synthetic and held-out examples. They are kept in the work folder for a run that resumes."""
    if not (kept := work / "examples.pickle").exists():
        typesetter, count = (
            LineTypesetter(printable_texts(data), data / "fonts"),
            round(_SYNTHETIC_LINES * min(1, effort)),
        )
        examples = [
            list(tqdm(real_examples(aligned_pages(data, "train"), _LINES_OF_A_BOOK), "Real lines", mininterval=10)),
            [
                typesetter.example(Random(seed))
                for seed in tqdm(range(max(50, count)), "Synthetic lines", mininterval=10)
            ],
            list(real_examples(aligned_pages(data, "held-out"), _HELD_OUT_LINES_OF_A_BOOK)),
        ]
        with kept.open("wb") as file:
            pickle.dump(examples, file)
        return examples
    with kept.open("rb") as file:
        return list(pickle.load(file))


def fit_reader(
    network: PrintNetwork, sampler: BatchSampler, held_out: Sequence[Example], steps: int, checkpoint: Path
) -> None:
    trial = batches_of([(index, as_read(example.ink)) for index, example in enumerate(held_out)], held_out)

    def loss_of(step: int) -> Tensor:
        batch = sampler.batch(step)
        losses = line_losses(network(torch.from_numpy(batch.strips)), batch.texts)
        sampler.note_losses(batch, losses.detach().numpy())
        return losses.sum() / max(600, sum(len(texts[0]) for texts in batch.texts))

    def validate() -> str:
        losses = torch.cat([line_losses(network(torch.from_numpy(batch.strips)), batch.texts) for batch in trial])
        return f"loss {losses.mean():.3f} a line, and {(losses < 0.7).float().mean():.1%} of lines surely right"

    fit(network, loss_of, steps, muon_and_adam(network, _RATE), checkpoint, validate if trial else None)


def save_reader(network: PrintNetwork, examples: Sequence[Example], lexicon: Lexicon, out: Path) -> Path:
    shown = examples[:: 1 + len(examples) // _CALIBRATION_LINES]
    inputs = (as_read(example.ink)[None, None].astype("float32") / 255 for example in shown)
    return save_network(
        folded(network),
        (1, HEIGHT, 256),
        out,
        MODEL,
        last=nn.Softmax(2),
        free_axes=(3,),
        quantised_on=inputs,
        alphabet=ALPHABET,
        lexicon=lexicon.listing(),
    )
