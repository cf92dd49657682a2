"""Short runs of the trainers of the layout model and the print reader, from a book with a transcription."""

import json
import lzma
import tarfile

import pytest
import torch

from detection.imaging.images import decode_image, encode_image
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_page
from detection.training import calibration, layout
from detection.training import print as print_reader
from detection.training.alignment import align
from detection.training.alignment.records import save_pages
from detection.training.alignment.symbols import ALPHABET, ANY_S
from detection.training.print.network import line_losses
from tests.support.old_print import ENGLISH, page_of

TEXT = " ".join(ENGLISH).replace("ſ", "s")


@pytest.fixture(scope="module")
def labelled(tmp_path_factory, specimen):
    data, margin = tmp_path_factory.mktemp("data"), decode_image((specimen / "06.jpg").read_bytes())[548:615, 30:270]
    book = {"work": "a", "year": 1800, "language": "en", "text_kind": "keyed", "line_breaks": True}
    book |= {"furniture_marked": "none", "pages": [{"label": "text", "lines": [TEXT] * 5}] * 40}
    for name, content in {
        "books/train.jsonl.xz": lzma.compress(json.dumps(book).encode()),
        "hands/train.tsv": b"name\tdocument\tlanguage\ttext\n1.png\ta\teng\tsee Locke\n",
        "line.png": encode_image(margin, ".png"),
        "held-out/book/1.png": encode_image(page_of(ENGLISH), ".png"),
        "held-out/book/truth/pages.jsonl": json.dumps({"image": "1.png", "body": TEXT, "has_footnote": False}).encode(),
    }.items():
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).write_bytes(content)
    with tarfile.open(data / "hands/train.tar", "w") as archive:
        archive.add(data / "line.png", "1.png")
    for split in ("train", "held-out"):
        save_pages(align(data / "held-out/book"), data / "aligned" / split / "book.jsonl")
    return data


def test_training_goes_on_from_the_shipped_models_and_its_result_is_used(labelled, tmp_path, monkeypatch):
    packaged = {task: Methods().version(task) for task in ("footnotes", "print")}
    layout.train(labelled, tmp_path, effort=0.0002)
    print_reader.train(labelled, tmp_path, effort=0.0002)
    monkeypatch.setenv("PERITEXT_WEIGHTS", str(tmp_path))
    calibration.train(labelled, tmp_path)
    assert sorted(path.name for path in tmp_path.glob("*.xz")) == ["layout.onnx.xz", "print-reader.onnx.xz"]
    assert all(Methods().version(task) != version for task, version in packaged.items())
    page = analyze_page(PageInput(page_of(ENGLISH)), Methods())
    assert len(page.lines) == len(ENGLISH) and "pain to" in page.lines[0].text


def test_the_loss_accepts_any_member_of_a_wildcard_and_any_spelling():
    def loss(printed, *spellings):
        scores = torch.zeros(1, len(printed), len(ALPHABET) + 1)
        scores[0, range(len(printed)), [ALPHABET.index(letter) + 1 for letter in printed]] = 20
        return line_losses(scores, [spellings]).item()

    assert max(loss("ſo", f"{ANY_S}o"), loss("so", f"{ANY_S}o"), loss("a*", "a", "a*")) < 0.01
    assert min(loss("fo", f"{ANY_S}o"), loss("ſo", "so")) > 10


def test_the_gradient_of_the_loss_is_right_with_wildcards():
    torch.manual_seed(0)
    scores, step = torch.randn(1, 6, len(ALPHABET) + 1, requires_grad=True), torch.zeros(1, 6, len(ALPHABET) + 1)
    spellings, step[0, 2, ALPHABET.index("ſ") + 1] = [(f"a{ANY_S}s", "as")], 0.01
    line_losses(scores, spellings).backward()
    rise = line_losses(scores + step, spellings) - line_losses(scores - step, spellings)
    assert (scores.grad * step).sum().item() == pytest.approx(rise.item() / 2, rel=0.05, abs=2e-5)
