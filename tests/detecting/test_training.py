"""Short runs of the real trainers, on labelled data made here."""

import json
import lzma
import tarfile
from importlib.util import find_spec
from random import Random

import pytest

from detection.errors import PeritextError
from detection.images import crop, decode_image, encode_image
from detection.records import Box
from detection.synthetic import wear
from detection.synthetic.pages import compose
from detection.training.ground_truth import own_pages
from tests.detecting.test_synthetic import TEXTS
from tests.support.books import blank_image
from tests.support.needs import missing

PAGE_TYPES = {"side_note": "marginalia", "page_number": "page-number", "signature": "signature-mark"}


def page_xml(width, height, regions):
    def region(kind, box):
        points = f"{box.x},{box.y} {box.right},{box.bottom}"
        return f'<TextRegion type="{PAGE_TYPES.get(kind, kind)}"><Coords points="{points}"/></TextRegion>'

    body = "".join(region(*pair) for pair in regions)
    return f'<PcGts><Page imageWidth="{width}" imageHeight="{height}">{body}</Page></PcGts>'


@pytest.fixture(scope="module")
def labelled(tmp_path_factory, specimen):
    """Data in the layout that `--data` takes. Its pages also have PAGE files, as a user's own would."""
    data, rows = tmp_path_factory.mktemp("data"), []
    for seed in range(10):
        sheet = compose(TEXTS, Random(seed))
        image = data / f"pages/train/book{seed // 2}/{seed}.jpg"
        image.parent.mkdir(parents=True, exist_ok=True)
        image.write_bytes(encode_image(wear.printed(sheet.ink, Random(seed))))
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
    (data / "hands/train.tsv").write_text("name\tdocument\tlanguage\ttext\nline.png\ta\teng\tsee Locke\n")
    (data / "line.png").write_bytes(
        encode_image(crop(decode_image((specimen / "06.jpg").read_bytes()), Box(30, 548, 240, 67)), ".png")
    )
    with tarfile.open(data / "hands/train.tar", "w") as archive:
        archive.add(data / "line.png", "line.png")
    return data


def needs_torch():
    if not find_spec("torch"):
        missing("training networks needs the [train] extra")


def scores(installation, labelled, task, *options):
    [record] = installation.records("evaluate", task, "--data", labelled, "--split", "train", *options)
    return record


def test_a_trained_section_model_is_used_in_place_of_ours(installation, labelled, tmp_path):
    needs_torch()
    packaged = scores(installation, labelled, "sections", "--method", "sections=forest")
    installation.run("train", "sections", "--data", labelled, "--out", tmp_path, "--effort", 0.25)
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path)
    own = scores(installation, labelled, "sections", "--method", "sections=forest")
    assert (own["accuracy"], own["pages"]) == (1, 180)
    assert own["version"] != packaged["version"]
    for method in ("blend", "crf", "bilstm"):
        assert scores(installation, labelled, "sections", "--method", f"sections={method}")["accuracy"] > 0.9


def test_training_the_furniture_trees(installation, labelled, tmp_path):
    installation.run("train", "furniture", "--data", labelled, "--out", tmp_path)
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path)
    own = scores(installation, labelled, "furniture")
    assert own["precision"] == own["recall"] == scores(installation, labelled, "page_numbers")["right"] == 1


def test_training_the_stray_ink_forest(installation, labelled, tmp_path):
    installation.run("train", "marginalia", "--data", labelled, "--out", tmp_path)
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path)
    assert scores(installation, labelled, "marginalia", "--method", "marginalia=stray-ink")["false_alarms"] <= 0.1


def test_scoring_footnotes_and_handwriting(installation, labelled):
    footnotes = scores(installation, labelled, "footnotes")
    assert footnotes["intervals"]["recall"][0] <= footnotes["recall"] >= 0.75
    assert scores(installation, labelled, "handwriting")["cer_eng"] < 0.4


def test_every_footnote_method_trains_on_a_users_own_pages(installation, labelled, specimen, tmp_path):
    needs_torch()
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
    [page] = own_pages(tmp_path)
    assert (page.regions, page.complete) == ((("footnote", Box(10, 150, 50, 20)),), {"footnote"})
    (tmp_path / "1.xml").write_text(page_xml(100, 200, [("paragraph", Box(0, 0, 9, 9))]))
    with pytest.raises(PeritextError, match="No region"):
        own_pages(tmp_path)
