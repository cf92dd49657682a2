"""Trains the layout model on aligned pages and synthetic ones."""

import pickle
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np
import torch
from torch import Tensor, nn
from tqdm import tqdm

from detection.errors import PeritextError
from detection.evaluation.transcriptions import Passage
from detection.layout.layout_model import MODEL, Map, as_input, layout_model
from detection.models import file_name, weights_path
from detection.training.alignment import align_regions, aligned_pages
from detection.training.convolutions import folded, muon_and_adam, saved_convolutions, warm_start
from detection.training.export import load_graph
from detection.training.ground_truth import ground_truth_pages
from detection.training.layout.batches import HEIGHT, WIDTH, BatchSampler, as_shown
from detection.training.layout.examples import Example, real_examples, synthetic_example
from detection.training.layout.network import LayoutNetwork, layout_losses
from detection.training.layout.overlays import Overlays
from detection.training.neural import fit, save_network
from detection.training.print.synthetic_text import printable_texts

_STEPS, _RATE = 10_000, 2e-3
_SYNTHETIC_PAGES, _HELD_OUT_PAGES, _CALIBRATION_BATCHES = 2000, 100, 12


@dataclass(frozen=True)
class Materials:
    real: list[Example]
    synthetic: list[Example]
    held_out: list[Example]
    overlays: Overlays


def train(data: Path | None, out: Path, ground_truth: Path | None = None, effort: float = 1) -> Path:
    """Trains the present model further. A run that was stopped goes on where it was."""
    if data is None:
        raise PeritextError("The layout model needs --data too, for the texts and hands of its synthetic pages.")
    work = out / "unfinished-layout"
    work.mkdir(parents=True, exist_ok=True)
    materials = gather_materials(data, ground_truth, work, effort)
    sampler = BatchSampler(materials.real, materials.synthetic, materials.overlays)
    torch.manual_seed(0)
    network = LayoutNetwork().to(memory_format=torch.channels_last)
    saved = list(saved_convolutions(load_graph(weights_path(file_name(MODEL)))))
    sample = as_tensor(np.concatenate([sampler.batch(step).pages for step in range(4)]))
    warm_start(network, saved, sample, network.HEAD)
    fit_layout(network, sampler, materials.held_out, max(2, round(_STEPS * effort)), work / "network.pt")
    path = save_layout(network, sampler, out, effort)
    shutil.rmtree(work)
    return path


def gather_materials(data: Path, ground_truth: Path | None, work: Path, effort: float) -> Materials:
    """They are kept in the work folder for a run that resumes."""
    if not (kept := work / "materials.pickle").exists():
        texts, count = page_texts(data), max(8, round(_SYNTHETIC_PAGES * min(1, effort)))
        held_out = aligned_pages(data, "held-out")
        pages = aligned_pages(data, "train")
        for page in ground_truth_pages(ground_truth) if ground_truth else ():
            pages.append(align_regions(page, [Passage(kind, box, "") for kind, box in page.regions]))
        materials = Materials(
            list(tqdm(real_examples(pages), "Real pages", mininterval=10)),
            [synthetic_example(texts, Random(seed)) for seed in tqdm(range(count), "Synthetic pages", mininterval=10)],
            list(real_examples(held_out[:: 1 + len(held_out) // _HELD_OUT_PAGES])),
            Overlays(data, effort),
        )
        kept.write_bytes(pickle.dumps(materials))
    loaded: Materials = pickle.loads(kept.read_bytes())
    return loaded


def page_texts(data: Path) -> dict[str, list[str]]:
    """Words for synthetic pages, under the names that they use, in letters that the packaged fonts have."""
    texts, names = printable_texts(data), {"eng": "en", "deu": "de", "lat": "la", "fra": "fr"}
    return {name: [word for word in texts[code] if max(word) <= "ÿ"] for code, name in names.items() if code in texts}


def as_tensor(pages: Map) -> Tensor:
    return torch.from_numpy(pages).contiguous(memory_format=torch.channels_last)


def fit_layout(
    network: LayoutNetwork, sampler: BatchSampler, held_out: Sequence[Example], steps: int, checkpoint: Path
) -> None:
    def loss_of(step: int) -> Tensor:
        batch = sampler.batch(step)
        losses = torch.stack(list(layout_losses(network(as_tensor(batch.pages)), batch.targets).values())).sum(0)
        sampler.note_losses(batch, losses.detach().numpy())
        return losses.mean()

    def validate() -> str:
        pages = (as_shown(example) for example in held_out)
        terms = [layout_losses(network(as_tensor(as_input(image[None]))), [targets]) for image, targets in pages]
        return ", ".join(f"{name} {np.mean([page[name].item() for page in terms]):.4f}" for name in terms[0])

    fit(network, loss_of, steps, muon_and_adam(network, _RATE), checkpoint, validate if held_out else None)


def save_layout(network: LayoutNetwork, sampler: BatchSampler, out: Path, effort: float = 1) -> Path:
    """The new model keeps the calibration of the present one, until `train calibration` renews it."""
    inputs = (
        page[None]
        for step in range(max(1, round(_CALIBRATION_BATCHES * min(1, 10 * effort))))
        for page in sampler.batch(step).pages
    )
    return save_network(
        folded(network),
        (1, HEIGHT, WIDTH),
        out,
        MODEL,
        last=nn.Identity(),
        free_axes=(2, 3),
        quantised_on=inputs,
        footnote_calibration=layout_model().metadata["footnote_calibration"],
    )
