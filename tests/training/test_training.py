"""Short runs of the real trainers, on labelled data made here."""

import json
import lzma
import tarfile
from random import Random

import pytest

from detection.errors import PeritextError
from detection.imaging.images import crop, decode_image, encode_image
from detection.records import Box
from detection.synthetic import degradation
from detection.synthetic.pages import compose_page
from detection.training.ground_truth import ground_truth_lines, ground_truth_pages
from tests.detection.test_synthetic import TEXTS
from tests.support.books import blank_image

PAGE_TYPES = {"side_note": "marginalia", "page_number": "page-number", "signature": "signature-mark"}


def page_xml(width, height, regions):
    def region(kind, box):
        points = f"{box.x},{box.y} {box.right},{box.bottom}"
        return f'<TextRegion type="{PAGE_TYPES.get(kind, kind)}"><Coords points="{points}"/></TextRegion>'

    body = "".join(region(*pair) for pair in regions)
    return f'<PcGts><Page imageWidth="{width}" imageHeight="{height}">{body}</Page></PcGts>'


def write_pages(data, count):
    rows = []
    for seed in range(count):
        sheet = compose_page(TEXTS, Random(seed))
        image = data / f"pages/train/book{seed // 2}/{seed}.jpg"
        image.parent.mkdir(parents=True, exist_ok=True)
        image.write_bytes(encode_image(degradation.simulate_printing(sheet.ink, Random(seed))))
        image.with_suffix(".xml").write_text(page_xml(sheet.width, sheet.height, sheet.regions))
        rows.append(
            {
                "image": str(image),
                "book": image.parent.name,
                "language": "en",
                "width": sheet.width,
                "height": sheet.height,
            }
            | {"complete": ["footnote", "handwritten"], "regions": [{"type": k, "box": b} for k, b in sheet.regions]}
        )
    (data / "pages/train/index.jsonl").write_text("\n".join(map(json.dumps, rows)))


@pytest.fixture(scope="module")
def labelled(tmp_path_factory, specimen):
    """Data in the layout that `--data` takes. Its pages also have PAGE files, as a user's own would."""
    data = tmp_path_factory.mktemp("data")
    write_pages(data, 10)

    parts = [("title", "A TITLE"), ("preface", "PREFACE"), *[("text", "and so on " * 30)] * 12, ("index", "INDEX")]
    pages = [{"label": label, "lines": [str(n), text], "furniture": [0]} for n, (label, text) in enumerate(parts, 1)]
    book = {
        "year": 1800,
        "language": "en",
        "text_kind": "keyed",
        "line_breaks": False,
        "furniture_marked": "all",
        "pages": pages,
    }
    (data / "books").mkdir()
    (data / "books/train.jsonl.xz").write_bytes(
        lzma.compress("\n".join(json.dumps(book | {"work": str(n)}) for n in range(12)).encode())
    )

    (data / "hands").mkdir()
    (data / "hands/train.tsv").write_text(
        "name\tdocument\tlanguage\ttext\n" + "".join(f"{n}.png\ta\teng\tsee Locke\n" for n in range(4))
    )
    (data / "line.png").write_bytes(
        encode_image(crop(decode_image((specimen / "06.jpg").read_bytes()), Box(30, 548, 240, 67)), ".png")
    )
    with tarfile.open(data / "hands/train.tar", "w") as archive:
        for n in range(4):
            archive.add(data / "line.png", f"{n}.png")
    return data


def scores(installation, labelled, task, *options):
    [record] = installation.records("evaluate", task, "--data", labelled, "--split", "train", *options)
    return record


def test_a_trained_section_model_is_used_in_place_of_ours(installation, labelled, tmp_path):
    packaged = scores(installation, labelled, "sections", "--method", "sections=forest")
    installation.run("train", "sections", "--data", labelled, "--out", tmp_path, "--effort", 0.25)
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path)
    trained = scores(installation, labelled, "sections", "--method", "sections=forest")
    assert (trained["accuracy"], trained["pages"]) == (1, 180)
    assert trained["version"] != packaged["version"]
    for method in ("blend", "crf", "bilstm"):
        assert scores(installation, labelled, "sections", "--method", f"sections={method}")["accuracy"] > 0.9


def test_training_the_furniture_trees(installation, labelled, tmp_path):
    installation.run("train", "furniture", "--data", labelled, "--out", tmp_path)
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path)
    trained = scores(installation, labelled, "furniture")
    assert trained["precision"] == trained["recall"] == scores(installation, labelled, "page_numbers")["right"] == 1


def test_every_finder_of_handwriting_trains(installation, labelled, tmp_path):
    packaged = scores(installation, labelled, "marginalia")
    assert packaged["false_alarms"] == 0
    installation.run("train", "marginalia", "--data", labelled, "--out", tmp_path / "own", "--effort", 0.002)
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path / "own")
    assert len(list((tmp_path / "own").iterdir())) == 6
    for method in ("pen-model", "stray-ink", "rcnn", "faster-rcnn"):
        trained = scores(installation, labelled, "marginalia", "--method", f"marginalia={method}")
        assert (trained["pages"], trained["method"]) == (10, method)
        assert trained["version"] != packaged["version"]


def test_faster_rcnn_takes_a_users_resnet_and_refuses_anything_else(tmp_path):
    import torch
    from torchvision.models import resnet50

    from detection.training.marginalia.faster_rcnn import backbone_from

    weights = resnet50().state_dict()
    torch.save(weights, tmp_path / "resnet.pth")
    backbone = backbone_from(tmp_path / "resnet.pth").eval()
    assert torch.equal(next(backbone.parameters()), weights["conv1.weight"])
    assert backbone(torch.zeros(1, 3, 64, 32)).shape == (1, backbone.out_channels, 4, 2)
    (tmp_path / "notes.txt").write_text("no weights")
    with pytest.raises(PeritextError, match="ResNet-50"):
        backbone_from(tmp_path / "notes.txt")


def test_both_readers_train_from_the_recogniser_of_print(installation, labelled, tmp_path):
    attention = ("transcribe", labelled / "line.png", "--method", "handwriting=attention")
    assert "peritext train handwriting" in installation.run(*attention, status=1).stderr
    installation.run("train", "handwriting", "--data", labelled, "--out", tmp_path / "own", "--effort", 0.0003)
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path / "own")
    assert scores(installation, labelled, "handwriting")["cer"] < 0.5
    assert 0 <= installation.records(*attention)[0]["confidence"] < 0.5


def test_the_reader_learns_a_collections_own_signs(installation, labelled, tmp_path):
    for n, encoding in enumerate(["utf-8", "utf-8-sig", "utf-16", "utf-8", "utf-8"]):
        (tmp_path / f"{n}.PNG").write_bytes((labelled / "line.png").read_bytes())
        (tmp_path / f"{n}.gt.txt").write_bytes("see ☞ocke\r\n".encode(encoding))
    installation.run("train", "handwriting", "--ground-truth", tmp_path, "--out", tmp_path / "own", "--effort", 0.8)
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path / "own")
    assert installation.records("transcribe", labelled / "line.png")[0]["text"] == "see ☞ocke"
    (tmp_path / "0.PNG").unlink()
    refusal = installation.run("train", "handwriting", "--ground-truth", tmp_path, "--out", tmp_path / "x", status=1)
    assert "at least 5 lines" in refusal.stderr


def test_a_users_lines_are_those_in_regions_typed_as_handwriting(tmp_path):
    def region(attributes, top, text):
        corners = f'<Coords points="10,{top} 90,{top + 20}"/>'
        line = f"<TextLine>{corners}<TextEquiv><Unicode>{text}</Unicode></TextEquiv></TextLine>"
        return f"<TextRegion {attributes}>{corners}{line}</TextRegion>"

    regions = region('type="paragraph"', 10, "print") + region('production="handwritten-cursive"', 100, "a hand")
    (tmp_path / "1.xml").write_text(f'<PcGts><Page imageWidth="100" imageHeight="200">{regions}</Page></PcGts>')
    with pytest.raises(PeritextError, match="no handwritten line"):
        ground_truth_lines(tmp_path)
    (tmp_path / "1.png").write_bytes(blank_image(100, 200))
    assert [(line.text, line.image.shape) for line in ground_truth_lines(tmp_path)] == [("a hand", (48, 192))]


def test_scoring_footnotes_and_handwriting(installation, labelled, tmp_path):
    write_pages(tmp_path, 40)  # about half have notes, so that one page does not decide
    footnotes = scores(installation, tmp_path, "footnotes")
    assert footnotes["intervals"]["recall"][0] <= footnotes["recall"] >= 0.75
    assert scores(installation, labelled, "handwriting")["cer_eng"] < 0.4


def test_every_footnote_method_trains_on_a_users_own_pages(installation, labelled, specimen, tmp_path):
    installation.run(
        "train", "footnotes", "--ground-truth", labelled / "pages", "--out", tmp_path / "own", "--effort", 0.002
    )
    assert len(list((tmp_path / "own").iterdir())) == 8
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path / "own")
    for method in ("page-model", "ensemble"):
        [page] = installation.records("analyze", specimen / "05.jpg", "--method", f"footnotes={method}")
        assert 0 <= page["footnote_probability"] <= 1


def test_ground_truth_in_alto_is_typed_by_its_tags_and_fitted_to_the_image(tmp_path):
    (tmp_path / "1.png").write_bytes(blank_image(100, 200))
    (tmp_path / "1.xml").write_text(
        """<alto><Tags><OtherTag ID="t" LABEL="MarginTextZone:footnote"/></Tags><Page WIDTH="200" HEIGHT="400">
        <TextBlock TAGREFS="t" HPOS="20" VPOS="300" WIDTH="100" HEIGHT="40"/></Page></alto>"""
    )
    [page] = ground_truth_pages(tmp_path)
    assert (page.regions, page.complete) == ((("footnote", Box(10, 150, 50, 20)),), {"footnote"})
    (tmp_path / "1.xml").write_text(page_xml(100, 200, [("paragraph", Box(0, 0, 9, 9))]))
    with pytest.raises(PeritextError, match="No region"):
        ground_truth_pages(tmp_path)
