from random import Random

import pytest

from corpus.search import QueryError
from corpus.search.parts import DEFAULT_SCOPE
from corpus.search.plan import make_plan
from corpus.search.query import parse


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ('locke ^"human nature', "never closed"),
        ("^(locke OR hume", "never closed"),
        ("locke^)", "closes none"),
        ("locke ^OR", "both sides"),
        ("^AND locke", "both sides"),
        ("locke ^NOT", "after it"),
        ("a ^()", "nothing to search for"),
        ("^fotnote:locke", "no part of a page"),
        ("a^*", "at least 2 letters"),
        ("^*ism", "only at the end"),
        ("locke^~7", "up to 2"),
        ('"a b"^~x', "up to 50"),
        ('"a b c d e"^~3', "up to 4"),
        ("^?!", "no letters"),
        ("a " * 40 + "^b", "more than 40 words"),
        ("ab* " * 6 + "^ab*", "more than 6"),
        ("(" * 9 + "^" + "(" * 500, "nested"),
        ("a" * 1000 + "^a", "longer than"),
    ],
)
def test_a_fault_is_named_and_pointed_at(marked, cause):
    with pytest.raises(QueryError, match=cause) as caught:
        parse(marked.replace("^", ""))
    assert caught.value.position == marked.index("^")


@pytest.mark.parametrize("text", ["Locke: an essay", "John 3:16", "Smith & Co.", "this - that", "l’esprit", "a or b"])
def test_ordinary_punctuation_is_no_fault(text):
    assert parse(text) is not None


def test_any_text_parses_or_is_refused_with_a_place():
    rng = Random(0)
    pieces = [*'"“()-*~: \x1e\x00é2', "OR", "AND", "NOT", "body:", "word", " ", " "]
    for _ in range(5000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 9)))
        try:
            assert make_plan(parse(text), DEFAULT_SCOPE, old_spellings=True)
        except QueryError as error:
            assert 0 <= error.position < len(text), text


def test_the_api_and_the_page_show_the_fault(client, db):
    assert client.get("/api/search/", {"q": 'a "b'}).json() == {
        "detail": "This quotation mark is never closed.",
        "position": 2,
    }
    response = client.get("/search/", {"q": "<b> (x"})
    assert response.status_code == 400
    assert "&lt;b&gt; <mark>(</mark>x" in response.text
