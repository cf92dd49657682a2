"""Each engine, and the matcher that draws the highlights, must find the same pages for any query."""

from dataclasses import replace
from random import Random

from corpus.search.criteria import Criteria
from corpus.search.matcher import find_hits
from corpus.search.passages import book_passages, page_texts
from corpus.search.plan import AllOf, AnyOf
from corpus.search.searching import every_result, find
from detection.records import Citation, IndexEntry, IndexReference
from tests.support.apparatus import handwriting
from tests.support.books import page, store_book

WORDS = "love loue lov'd state(a) ftate mind minde paper white just iust the of and in to a by".split()  # noqa: SIM905
TYPED = ["love", "loved", "state", "mind", "paper", "white", "just", "the", "of"]


def holds(clause, passages):
    if isinstance(clause, AnyOf):
        return any(holds(option, passages) for option in clause.options)
    if isinstance(clause, AllOf):
        return all(holds(s, passages) for s in clause.required) and not any(holds(s, passages) for s in clause.excluded)
    return bool(find_hits(clause, passages))


def random_query(rng, depth=0):
    words = rng.sample(TYPED, rng.randint(2, 4))
    simple = [
        words[0],
        f'"{" ".join(words[:3])}"',
        f'"{" ".join(words)}"~{rng.randint(0, 6)}',
        f'"{words[0]} {words[1][:2]}*"',
        rng.choice(["minde~1", "papre~1", "whale~2", "st*"]),
    ]
    if depth == 2 or rng.random() < 0.6:
        return rng.choice(["", "", "", "footnote:", "body:", "marginalia:", "cites:", "index:"]) + rng.choice(simple)
    return f"({random_query(rng, depth + 1)} {rng.choice(['', 'OR ', '-'])}{random_query(rng, depth + 1)})"


def test_random_queries(engine):
    rng = Random(1)

    def text(most):
        return " ".join(rng.choices(WORDS, k=rng.randint(1, most)))

    def written():
        words = text(8)
        others = {word: rng.randrange(len(words.split())) for word in rng.sample(WORDS, 2)}
        return handwriting(words, rng.choice([0.3, 0.9]), **others)

    def random_page():
        record, found = page(f"{text(14)}\n{text(14)}", footnote=[text(6), text(6)], side_note=text(4))
        notes = (replace(note, citations=(Citation(note.text, text(3)),)) for note in found.regions)
        entry = IndexEntry(text(4), tuple(IndexReference("1", rng.randint(1, 80)) for _ in range(3)))
        return record, replace(found, regions=(*notes, written(), written()), index_entries=(entry,))

    book = store_book(*(random_page() for _ in range(80)))
    pages = list(book_passages(page_texts(book.pages.all())))
    sizes = set()
    for turn in range(200):
        criteria = Criteria(random_query(rng), old_spellings=rng.random() < 0.7)
        expected = [text.page.number for text, passages in pages if holds(criteria.plan.match, passages)]
        assert [result.page.number for result in every_result(criteria)] == expected, criteria.q
        sizes.add(len(expected))
        if turn % 5 == 0:  # the tiers of the ranking share out the same pages
            assert sorted(result.page.number for result in find(criteria, 0, 80)) == expected, criteria.q
    assert len(sizes) > 25
