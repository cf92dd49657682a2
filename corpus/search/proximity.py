"""Three or more words near each other, found exactly.

The engines agree on two nearby words, but tantivy only approximates more. So either engine is asked for the
pages on which the words are near in pairs, and our own matcher decides among those.
"""

from dataclasses import replace
from functools import cache

from corpus.search import QueryError, engines
from corpus.search.engines import Filter
from corpus.search.plan import Among, Both, Either, Near, Plan, Step
from corpus.search.results import results_for

MOST_CANDIDATES = 5000
_BATCH = 200


def for_engine(plan: Plan) -> Plan:
    pages_with = cache(_pages_with)

    def settled(step: Step) -> Step:
        match step:
            case Near(patterns=patterns) if len(patterns) > 2:
                return pages_with(step)
            case Either(options):
                return Either(tuple(map(settled, options)))
            case Both(required, excluded):
                return Both(tuple(map(settled, required)), tuple(map(settled, excluded)))
        return step

    return replace(plan, match=settled(plan.match), exact=plan.exact and settled(plan.exact))


def _pages_with(near: Near) -> Among:
    reach, words = near.gap + len(near.patterns) - 2, list(enumerate(near.patterns))
    # Any of the words may be the only one on this side of the page's end.
    in_pairs = Either(tuple(Both(tuple(Near(near.part, (a, b), reach) for j, b in words if j != i)) for i, a in words))
    keys = engines.current().find(in_pairs, Filter(), "key", 0, MOST_CANDIDATES + 1)
    if len(keys) > MOST_CANDIDATES:
        raise QueryError("These words are too often near each other; leave out the commonest, or allow less space.", 0)
    batches = (results_for(keys[start : start + _BATCH], Plan(near)) for start in range(0, len(keys), _BATCH))
    return Among(tuple(result.key for batch in batches for result in batch if result.hits))
