import csv
import json

import pytest

from corpus.models import Book, Collection, Page
from corpus.regions import FACETS
from corpus.search import indexing
from tests.support.books import page, run_pending_work, store_book


@pytest.fixture
def books(engine):
    essay = store_book(
        page("reason", section="preface"),
        page("reason", footnote="a note", probability=0.95),
        page("passion", footnote="a note", handwritten="no", probability=0.6),
        title="Essay",
        year=1700,
        authors=["Locke"],
        languages=["en"],
        subjects=["Mind", "Logic"],
        place="London",
    )
    critique = store_book(
        page("reason", side_note="aside"),
        "reason reason",
        title="Kritik",
        year=1704,
        authors=["Kant"],
        languages=["de"],
        subjects=["Mind"],
    )
    tract = store_book("reason", title="=Tract()", earliest=1701, latest=1800, languages=["en"])
    essay.collections.add(Collection.objects.create(location="c", title="Empiricists"))
    indexing.index_book(essay)
    return essay, critique, tract


def counts(answer, facet):
    return {value["label"]: value["count"] for value in answer["facets"][facet]}


def places(answer):
    return [(result["title"], result["page"]) for result in answer["results"]]


def test_every_facet_is_counted(ask, books):
    answer = ask("reason")
    assert (answer["count"], answer["books"]) == (5, 3)
    assert {facet: counts(answer, facet) for facet in answer["facets"]} == {
        "section": {"Preface": 1, "Text": 4},
        "footnotes": {"Yes": 1, "No": 4},
        "side_notes": {"Yes": 1, "No": 4},
        "marginalia": {"No": 5},
        "illustrations": {"No": 5},
        "tables": {"No": 5},
        "ornaments": {"No": 5},
        "text_quality": {"Unknown": 5},
        "checked": {"No": 5},
        "cited": {},
        "bible": {},
        "year": {"1700": 2, "1704": 2},
        "author": {"Kant": 2, "Locke": 2},
        "language": {"English": 3, "German": 2},
        "subject": {"Mind": 4, "Logic": 2},
        "place": {"London": 2},
        "collection": {"Empiricists": 2},
        "book": {"Essay": 2, "Kritik": 2, "=Tract()": 1},
    }


def test_each_count_is_what_choosing_that_value_gives(ask, books):
    base = {"section": "text", "language": "en"}
    for facet, values in ask(**base)["facets"].items():
        for value in values:
            assert ask(**base | {facet: value["value"]})["count"] == value["count"], (facet, value)


def test_values_of_one_facet_add_up_and_leave_its_counts_alone(ask, books):
    answer = ask(author=["Locke", "Kant", "Nobody"], footnotes="false")
    assert answer["count"] == 3
    assert counts(answer, "author") == {"Kant": 2, "Locke": 1, "Nobody": 0}
    assert counts(answer, "footnotes") == {"Yes": 2, "No": 3}
    assert all(value["selected"] for value in answer["facets"]["author"])
    assert ask(author="Nobody")["count"] == 0


def test_years_and_the_probability_threshold(ask, books):
    assert ask(year_to=1750)["books"] == 2
    assert ask(year_from=1701)["books"] == 2
    assert counts(ask(year_from=1704), "year") == {"1700": 3, "1704": 2}
    assert places(ask(footnote_probability=0.9)) == [("Essay", 2)]


def test_a_page_checked_in_the_admin_reaches_the_facet(ask, books, admin_client):
    chosen = Page.objects.get(book=books[0], number=2)
    admin_client.post("/admin/corpus/page/", {"action": "mark_checked", "_selected_action": chosen.pk})
    run_pending_work()
    assert places(ask(checked="true")) == [("Essay", 2)]


def test_sorting_grouping_and_paging(ask, books, client):
    assert places(ask("reason"))[0] == ("Kritik", 2)
    assert [title for title, _ in places(ask("reason", sort="date"))] == [
        "Essay",
        "Essay",
        "=Tract()",
        "Kritik",
        "Kritik",
    ]
    assert places(ask("reason", sort="-date"))[:2] == [("Kritik", 1), ("Kritik", 2)]
    grouped = ask(group="book", page_size=2)
    assert [(group["book"], group["count"]) for group in grouped["groups"]] == [(books[0].pk, 3), (books[1].pk, 2)]
    last = client.get(grouped["next"]).json()
    assert (places(last), last["next"]) == ([("=Tract()", 1)], None)
    assert ask(page=999)["results"] == []


@pytest.mark.parametrize(
    "params", [{"section": "body"}, {"page": 0}, {"year_from": "x"}, {"footnote_probability": "nan"}, {"q": "\x00"}]
)
def test_a_wrong_parameter_is_named(client, db, params):
    for path in ("/api/search/", "/search/"):
        response = client.get(path, params)
        assert response.status_code == 400
        assert next(iter(params)) in response.text


def test_trends_have_denominators_and_empty_years(client, books):
    def get(**params):
        return client.get("/api/trends/", params).json()

    whole = get(q="reason")
    assert whole["undated"] == 1
    assert [(p["year"], p["count"], p["total"]) for p in whole["series"][0]["points"]] == [
        (1700, 2, 3),
        (1701, 0, 0),
        (1702, 0, 0),
        (1703, 0, 0),
        (1704, 2, 2),
    ]
    split = get(footnotes="true", section="text", split="subject", step=10)
    assert {s["label"]: s["points"][0]["share"] for s in split["series"]} == {"Mind": 0.5, "Logic": 1}
    assert "<td>2</td><td>3</td><td>66.67%</td>" in client.get("/trends/", {"q": "reason"}).text


def test_results_stream_as_csv_that_is_safe_in_a_spreadsheet_and_as_jsonl(client, books):
    def download(kind):
        return client.get(f"/search/results.{kind}", {"q": "reason", "language": "en"}).getvalue().decode("utf-8-sig")

    assert [row["title"] for row in csv.DictReader(download("csv").splitlines())] == ["Essay", "Essay", "'=Tract()"]
    assert [json.loads(line)["title"] for line in download("jsonl").splitlines()] == ["Essay", "Essay", "=Tract()"]


def test_every_region_flag_and_the_text_quality_filter_count_and_chart(ask, client):
    book = store_book(*(page("x", **{kind.role.value: "y"}) for kind in FACETS.values()), year=1700)
    for number, word_error in enumerate([0, 0.05, 0.06, 0.5], 1):
        book.pages.filter(number=number).update(word_error=word_error)
    indexing.index_book(book)
    for number, flag in enumerate(FACETS, 1):
        answer = ask(**{flag: "true"})
        assert (places(answer), counts(answer, flag)) == ([("A Book", number)], {"Yes": 1, "No": len(FACETS) - 1})
        assert client.get("/api/trends/", {flag: "true"}).json()["series"][0]["points"][0]["count"] == 1
        assert f'name="{flag}"' in client.get("/trends/").text
    quality = ask(text_quality=["good", "Fair"])
    assert [number for _, number in places(quality)] == [1, 2, 3]
    by_band = {value["value"]: value["count"] for value in quality["facets"]["text_quality"]}
    assert by_band == {"good": 2, "fair": 1, "poor": 1, "unknown": len(FACETS) - 4}


def test_a_value_is_taken_as_people_write_it(ask, books):
    for language in ("English", "EN", "eng", "en-GB", "englisch"):
        answer = ask(language=language)
        assert (answer["count"], [v["value"] for v in answer["facets"]["language"] if v["selected"]]) == (4, ["en"])
    assert ask(section="Preface")["count"] == ask("aside", scope="Side-notes")["count"] == 1
    assert "by its code or its name" in ask(language="Englsh", status=400)["language"]["0"][0]
    assert ask(book=[-1, 10**30], collection=10**30, year_from=1800, year_to=1700)["count"] == 0


def test_a_changed_description_reaches_search_when_it_is_committed(ask, books, django_capture_on_commit_callbacks):
    tract = books[2]
    with django_capture_on_commit_callbacks(execute=True):
        Book.objects.filter(pk=tract.pk).update(year=1759, authors=["Smith"], languages=["en", "la"])
        indexing.index_now([tract.pk])
    answer = ask("author:smith", year=1759)
    assert (answer["count"], counts(answer, "language")) == (1, {"English": 1, "Latin": 1})
    assert Book.objects.get(pk=tract.pk).status == Book.Status.READY
