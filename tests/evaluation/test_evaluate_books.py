"""`peritext evaluate --books`, on a page of the specimen with its truth."""

import json
import shutil

import pytest
from click.testing import CliRunner

from detection.errors import PeritextError
from peritext.cli import cli

FIRST_LINES = """CHAPTER I. Of the Page. Whoever takes up a book believes that he is going to read the text of it, and
in the main he is not deceived. Yet his eye passes, at every opening, over a number of lesser matters"""
TRUTH = {
    "image": "05.jpg",
    "body": FIRST_LINES,
    "footnotes": [{"mark": "1", "text": "See Locke, An Essay concerning Human Understanding", "anchor": "experience"}],
    "has_footnote": True,
}


@pytest.fixture
def books(tmp_path, specimen):
    for name in ("discourse", "other"):
        (tmp_path / "books" / name / "truth").mkdir(parents=True)
        shutil.copy(specimen / "05.jpg", tmp_path / "books" / name)
        (tmp_path / "books" / name / "book.json").write_text('{"year": 1900, "language": "en"}')
        (tmp_path / "books" / name / "truth/pages.jsonl").write_text(json.dumps(TRUTH) + "\n")
    return tmp_path / "books"


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def lines(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.output
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_a_book_is_scored_as_analyze_reads_it_and_again_from_its_saved_output(books, tmp_path):
    command = ("evaluate", "--books", books, "--book", "discourse", "--worst", 1)
    scores = lines(*command, "--tesseract", "--jobs", 1, "--save", tmp_path / "output")
    book, new, total, *worst = scores
    assert (book["book"], new["total"], total["total"]) == ("discourse", "new", "all")
    assert (total["footnote_recall"], total["footnote_word_recall"], total["anchors_right"]) == (1, 1, 1)
    # The truth stops after a few lines, so all the rest is error; Tesseract's also takes in the footnote.
    assert 1 < total["word_error"] < total["tesseract_word_error"]
    assert total["time_over_tesseract"] > 0
    assert {line["worst"]: line["pages"][0]["image"] for line in worst}["word_error"] == "discourse/05.jpg"

    analysed = run("analyze", books / "discourse").stdout
    (books / "discourse/05.jpg").unlink()
    assert lines(*command, "--saved", tmp_path / "output") == scores
    (tmp_path / "discourse.jsonl").write_text(analysed, encoding="utf-16")  # as PowerShell redirects it
    [rescored, *_] = lines("evaluate", "--books", books / "discourse", "--saved", tmp_path)
    assert rescored["counts"].items() < book["counts"].items()


def test_faulty_input_is_named(books, tmp_path):
    def refusal(*arguments):
        with pytest.raises(PeritextError) as caught:
            run("evaluate", "--books", *arguments)
        return str(caught.value)

    assert "no book with a truth/pages.jsonl" in refusal(tmp_path)
    assert "it has discourse, other" in refusal(books, "--book", "third")
    assert "no saved output" in refusal(books, "--saved", tmp_path)
    (tmp_path / "discourse.jsonl").write_text('{"file": "05.jpg"}')
    assert "no record of 05.jpg" in refusal(books, "--saved", tmp_path)
    (books / "other/truth/pages.jsonl").write_text(json.dumps(TRUTH) + '\r{"image": "06.jpg", "has_table": "a few"}')
    assert "line 2 of" in refusal(books) and "has_table" in refusal(books)
    (books / "other/truth/pages.jsonl").write_text("\n")
    assert "is empty" in refusal(books)


def test_a_missing_data_folder_stops_only_what_needs_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PERITEXT_DATA", str(tmp_path / "absent"))
    result = run("evaluate", "footnotes")
    assert result.exit_code == 2 and "absent" in result.stderr
    with pytest.raises(PeritextError, match="no book with"):
        run("evaluate", "--books", tmp_path)


def test_options_that_would_have_no_effect_are_refused(books, monkeypatch):
    monkeypatch.delenv("PERITEXT_DATA", raising=False)
    for arguments, message in {
        (): "Name the labelled data",
        ("--data", books, "--worst", 3): "--worst needs --books",
        ("footnotes", "--books", books): "A task does not go with --books",
        ("--books", books, "--saved", books, "--method", "sections=crf"): "--method does not go with --saved",
    }.items():
        result = run("evaluate", *arguments)
        assert result.exit_code == 2 and message in result.stderr


def test_contents_index_and_citations_are_scored_where_their_truth_is_given(books, tmp_path):
    true_index = [{"term": "Locke, John", "printed_numbers": ["1", "7"]}, {"term": "Paper", "printed_numbers": ["2"]}]
    true_contents = [{"title": title, "printed_number": "1", "image": "05.jpg"} for title in ("Of the Page", "Of Ink")]
    (books / "discourse/truth/index.json").write_text(json.dumps(true_index))
    (books / "discourse/truth/contents.json").write_text(json.dumps(true_contents))
    (cited := tmp_path / "cited.json").write_text('{"discourse": {"05.jpg": {"authors": ["Locke", "Hume"]}}}')
    note = {"type": "footnote", "text": "See Locke", "citations": [{"author": "Locke", "osis": None}]}
    record = {"page": 1, "file": "05.jpg", "lines": [], "regions": [note], "printed_number": None}
    record["contents_entries"] = [
        {"title": "OF THE PACE.", "printed_number": "7", "page": 1},
        {"title": "Of Ink", "printed_number": "1", "page": None},
        {"title": "Of Pens", "printed_number": "1", "page": 1},
    ]
    record["index_entries"] = [
        {"term": "Locke, Jobn", "references": [{"printed_number": "1"}, {"printed_number": "4"}]}
    ]
    for name in ("discourse", "other"):
        (tmp_path / f"{name}.jsonl").write_text(json.dumps(record))

    book, other, *_ = lines("evaluate", "--books", books, "--saved", tmp_path, "--citations", cited)
    measures = ("contents_f", "index_f", "index_reference_f", "cited_authors_f")
    assert [book["counts"][measure] for measure in measures] == [[2, 5], [2, 3], [2, 5], [2, 3]]
    assert other.keys().isdisjoint(measures)
