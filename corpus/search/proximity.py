"""Three or more words near each other, found exactly.

The engines agree on two nearby words, but tantivy only approximates more. So either engine is asked for the
pages on which the words are near in pairs, and our own matcher decides among those.
"""

from dataclasses import replace
from functools import cache

from corpus.search import QueryError, engines
from corpus.search.engines import Filter
from corpus.search.plan import AllOf, AnyOf, Clause, Near, PageSet, Plan
from corpus.search.results import results_for

MOST_CANDIDATES = 5000
_BATCH = 200


def for_engine(plan: Plan) -> Plan:
    pages_with = cache(_pages_with)

    def settled(clause: Clause) -> Clause:
        match clause:
            case Near(patterns=patterns) if len(patterns) > 2:
                return pages_with(clause)
            case AnyOf(options):
                return AnyOf(tuple(map(settled, options)))
            case AllOf(required, excluded):
                return AllOf(tuple(map(settled, required)), tuple(map(settled, excluded)))
        return clause

    return replace(plan, match=settled(plan.match), exact=plan.exact and settled(plan.exact))


def _pages_with(near: Near) -> PageSet:
    reach, words = near.gap + len(near.patterns) - 2, list(enumerate(near.patterns))
    # Any of the words may be the only one on this side of the page's end.
    in_pairs = AnyOf(tuple(AllOf(tuple(Near(near.part, (a, b), reach) for j, b in words if j != i)) for i, a in words))
    keys = engines.current().find(in_pairs, Filter(), "key", 0, MOST_CANDIDATES + 1)
    if len(keys) > MOST_CANDIDATES:
        raise QueryError("These words are too often near each other; leave out the commonest, or allow less space.", 0)
    batches = (results_for(keys[start : start + _BATCH], Plan(near)) for start in range(0, len(keys), _BATCH))
    return PageSet(tuple(result.key for batch in batches for result in batch if result.hits))
