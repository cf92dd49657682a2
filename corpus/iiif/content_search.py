"""Content Search 1 (beside Presentation 2) and 2 (beside Presentation 3), with autocomplete."""

from dataclasses import dataclass
from html import escape
from itertools import groupby
from urllib.parse import urlencode

from corpus.iiif.annotations import container, transcription
from corpus.iiif.edition import Edition, Json
from corpus.search import EngineDownError, QueryError, indexing
from corpus.search.completion import completions
from corpus.search.criteria import Criteria
from corpus.search.folding import fold
from corpus.search.matcher import Hit
from corpus.search.query import parse
from corpus.search.searching import find
from detection.records import Box

# Universal Viewer fetches every page of results before it shows any, so they are large.
PAGES_AT_ONCE = 100
_CONTEXT_WORDS = 8
_CONTEXTS = {2: "http://iiif.io/api/search/1/context.json", 3: "http://iiif.io/api/search/2/context.json"}


@dataclass(frozen=True)
class _Match:
    hit: Hit
    annotations: list[Json]  # one for each printed line that the hit touches
    words: list[str]


def search(edition: Edition, q: str, page: int, ignored: list[str]) -> Json:
    """Returns one page of the hits in a book. `ignored` names the parameters to report as not supported."""

    def url(number: int) -> str:
        return f"{edition.url('search')}?{urlencode({'q': q} | ({'page': number} if number > 1 else {}))}"

    # A viewer cannot show that the index is being rebuilt, and would report that the book lacks the word.
    if indexing.awaits_new_index(edition.book):
        raise EngineDownError("The search index is being rebuilt, and does not have this book yet.")
    criteria = Criteria(_lenient_query(q), chosen={"book": [edition.book.pk]}, sort="page")
    results = find(criteria, (page - 1) * PAGES_AT_ONCE, PAGES_AT_ONCE + 1) if criteria.q.strip() else []
    matches = [
        _match(edition, hit, edition.name(f"hit/{result.page.pk}-{i}"))
        for result in results[:PAGES_AT_ONCE]
        for i, hit in enumerate(result.hits)
    ]
    document = container(edition, url(page), [a for match in matches for a in match.annotations])
    links = {
        "prev": url(page - 1) if page > 1 else None,
        "next": url(page + 1) if results[PAGES_AT_ONCE:] else None,
    }
    links = {name: link for name, link in links.items() if link}
    if edition.version == 3:
        contexts = {"type": "AnnotationPage", "items": [_highlight(match) for match in matches]}
        paging: Json = {name: {"id": link, "type": "AnnotationPage"} for name, link in links.items()}
        if links:
            first = {"id": url(1), "type": "AnnotationPage"}
            whole = edition.name(f"search?{urlencode({'q': q})}")
            paging["partOf"] = {"id": whole, "type": "AnnotationCollection", "first": first}
        return document | {"@context": _CONTEXTS[3], "annotations": [contexts], **paging} | _ignored(ignored)
    layer = {"@type": "sc:Layer", "first": url(1)} if links else {"@type": "sc:Layer", "total": len(matches)}
    return document | {
        "@context": [document["@context"], _CONTEXTS[2]],
        "within": layer | _ignored(ignored),
        "hits": [_hit(match) for match in matches],
        **links,
    }


def autocomplete(edition: Edition, q: str, ignored: list[str]) -> Json:
    url, terms = f"{edition.url('autocomplete')}?{urlencode({'q': q})}", completions(edition.book, q)
    document = {"@context": _CONTEXTS[edition.version], **_ignored(ignored)}
    if edition.version == 3:
        return document | {
            "id": url,
            "type": "TermPage",
            "items": [{"value": t, "total": n} for t, n in terms],
        }
    found = [{"match": t, "url": f"{edition.url('search')}?{urlencode({'q': t})}", "count": n} for t, n in terms]
    return document | {"@id": url, "@type": "search:TermList", "terms": found}


def _ignored(names: list[str]) -> Json:
    return {"ignored": names} if names else {}


def _lenient_query(q: str) -> str:
    """Returns a malformed query as plain words, since a viewer has no way to show what is wrong with it."""
    try:
        parse(q)
    except QueryError:
        return " ".join(fold(q).split())
    return q


def _match(edition: Edition, hit: Hit, name: str) -> _Match:
    annotations, words = [], []
    for i, (segment, group) in enumerate(groupby(hit.places, lambda place: place.segment)):
        places = list(group)
        boxes = [box for place in places if (box := place.box)]
        words.append(" ".join(segment.text.split(" ")[places[0].word : places[-1].word + 1]))
        canvas = edition.canvas(segment.page)
        annotations.append(
            transcription(edition, canvas, f"{name}-{i}", words[-1], Box.around(boxes) if boxes else None)
        )
    return _Match(hit, annotations, words)


def _hit(match: _Match) -> Json:
    before, words, after = (escape(text, quote=False) for text in match.hit.context(_CONTEXT_WORDS))
    names = [annotation["@id"] for annotation in match.annotations]
    return {
        "@type": "search:Hit",
        "annotations": names,
        "before": f"{before} ",
        "match": words,
        "after": f" {after}",
    }


def _highlight(match: _Match) -> Json:
    before, _, after = match.hit.context(_CONTEXT_WORDS)
    quotes = [{"type": "TextQuoteSelector", "exact": words} for words in match.words]
    quotes[0]["prefix"], quotes[-1]["suffix"] = f"{before} ", f" {after}"
    targets = [
        {"type": "SpecificResource", "source": annotation["id"], "selector": [quote]}
        for annotation, quote in zip(match.annotations, quotes, strict=True)
    ]
    return {
        "id": f"{match.annotations[0]['id']}-context",
        "type": "Annotation",
        "motivation": "contextualizing",
        "target": targets if len(targets) > 1 else targets[0],
    }
