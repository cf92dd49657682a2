"""The names of the tasks, and their queues. Queued messages and operators' routes hold these, so they stay."""

READ_PAGES = "corpus.read_pages"
FETCH_PAGES = "corpus.fetch_pages"
FINISH_BOOK = "corpus.finish_book"
INDEX_BOOK = "corpus.index_book"
IMPORT_SOURCES = "corpus.import_sources"
PLAN_RUN = "corpus.plan_run"
SCORE_MODELS = "corpus.score_models"
RECONCILE_INDEX = "corpus.reconcile_index"
WORK = "corpus.work"

DEFAULT_QUEUE = "peritext"
QUEUE_OF = {
    READ_PAGES: "peritext.read",
    FETCH_PAGES: "peritext.fetch",
    FINISH_BOOK: "peritext.finish",
    INDEX_BOOK: "peritext.index",
    RECONCILE_INDEX: "peritext.index",
}
QUEUES = (DEFAULT_QUEUE, *dict.fromkeys(QUEUE_OF.values()))
