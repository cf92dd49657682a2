"""Trains the line network with the CTC loss."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.optim import AdamW, Optimizer

from detection.evaluation.datasets import LabelledLine
from detection.evaluation.metrics import character_error
from detection.recognition.ctc import greedy_steps
from detection.recognition.line_normalisation import as_input, gap_near, ink_coverage, padded_width
from detection.training.handwriting.batches import BatchSampler
from detection.training.handwriting.network import Encoder, LineNetwork
from detection.training.manuscripts.spelling import to_alphabet
from detection.training.muon import Muon
from detection.training.neural import fit

# For published weights, whose sizes differ a hundredfold, these are shares of the weight's own size.
_MATRIX_RATE, _OTHER_RATE, _NEW_RATE = 0.015, 0.0015, 1.2e-3
_STEPS_TO_A_VALIDATED_LINE = 20  # keeps validation to a fiftieth of a run


def optimisers_for(network: nn.Module, encoder: Encoder, rate_factor: float = 1) -> list[Optimizer]:
    """Return Muon for the matrices inside the encoder, which learn faster by it, and AdamW for the rest."""
    published = [*encoder.blocks.parameters(), *encoder.neck.parameters()]
    known = {*published, *encoder.stem.parameters()}
    inner = {weight for weight in encoder.parameters() if weight.ndim == 2}

    def groups(wanted: Iterable[nn.Parameter], share: float) -> list[dict[str, object]]:
        return [
            {
                "params": [w],
                "lr": rate_factor * (share * w.detach().square().mean().sqrt().item() if w in known else _NEW_RATE),
            }
            for w in wanted
            if w.requires_grad
        ]

    matrices = groups((w for w in network.parameters() if w in inner), _MATRIX_RATE)
    others = groups((w for w in network.parameters() if w not in inner), _OTHER_RATE)
    return [Muon(matrices), AdamW(others, weight_decay=0, fused=True)]


def fit_lines(
    network: LineNetwork,
    sampler: BatchSampler,
    steps: int,
    checkpoint: Path | None = None,
    rate_factor: float = 1,
    held_out: Sequence[LabelledLine] = (),
    more_lines: Callable[[], Sequence[LabelledLine]] | None = None,
) -> None:
    """Train for `steps` steps. Half way, the sampler gets the `more_lines` that the network can label by then."""

    def loss_of(step: int) -> Tensor:
        nonlocal more_lines
        if sampler.gaps is None and step >= steps // 4:
            count = len(sampler.lines)
            sampler.gaps = word_gaps(network, sampler.lines, Random(0).sample(range(count), min(count, steps)))
        if more_lines and step >= steps // 2:
            sampler.add(more_lines())
            more_lines = None
        lines, texts = sampler.batch(step)
        return _ctc_loss(network(torch.from_numpy(lines)).float(), texts, network.alphabet)

    some = Random(0).sample(held_out, min(len(held_out), steps // _STEPS_TO_A_VALIDATED_LINE))
    validate = partial(held_out_report, network, some) if some else None
    fit(network, loss_of, steps, optimisers_for(network, network.encoder, rate_factor), checkpoint, validate)


def line_scores(network: LineNetwork, line: LabelledLine) -> Tensor:
    """Return the network's scores for one line as it is, of shape (classes, steps), without dropout or gradients."""
    ink, was_training = ink_coverage(line.image), network.training
    with torch.no_grad():
        scores: Tensor = network.eval()(torch.from_numpy(as_input([ink], padded_width(ink.shape[1] + 8, 32))))
    network.train(was_training)
    return scores[0].float()


def held_out_report(network: LineNetwork, lines: Sequence[LabelledLine]) -> str:
    """Return the loss for each character, and the character error of greedy decoding in each language."""
    loss, length, pairs = 0.0, 0, defaultdict(list)
    for line in lines:
        scores, text = line_scores(network, line), to_alphabet(line.text, network.alphabet)
        loss, length = loss + len(text) * _ctc_loss(scores[None], [text], network.alphabet).item(), length + len(text)
        best = scores.argmax(0).numpy()
        pairs[line.language].append((text, "".join(network.alphabet[i - 1] for i in best[greedy_steps(best)])))
    errors = (f"{language} {character_error(pairs[language])}" for language in sorted(pairs))
    return f"loss {loss / max(1, length):.3f}; character error {', '.join(errors)}"


def word_gaps(network: LineNetwork, lines: Sequence[LabelledLine], wanted: Iterable[int]) -> dict[int, list[int]]:
    """Return the columns between words, for those of the wanted lines that the network reads nearly right."""
    gaps, space = {}, network.alphabet.find(" ") + 1
    for index in wanted:
        ink, words = ink_coverage(lines[index].image), lines[index].text.split()
        best = line_scores(network, lines[index]).argmax(0).numpy()
        steps = greedy_steps(best)
        read = "".join(network.alphabet[i - 1] for i in best[steps]).split(" ")
        if len(read) == len(words) and all(abs(len(a) - len(b)) <= 2 for a, b in zip(read, words, strict=True)):
            columns = [gap_near(ink, step) for step in steps if best[step] == space]
            if min(np.diff([0, *columns, ink.shape[1]])) >= 8:
                gaps[index] = columns
    return gaps


def _ctc_loss(scores: Tensor, texts: Sequence[str], alphabet: str) -> Tensor:
    targets = torch.from_numpy(np.array([alphabet.index(c) + 1 for text in texts for c in text], np.int64))
    steps, lengths = torch.full((len(texts),), scores.shape[2]), torch.tensor([len(text) for text in texts])
    probabilities = scores.log_softmax(1).permute(2, 0, 1)
    return functional.ctc_loss(probabilities, targets, steps, lengths, reduction="sum", zero_infinity=True) / max(
        1, len(targets)
    )
