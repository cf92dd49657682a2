"""The embedded engine: a tantivy index in the home."""

import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import tantivy
from filelock import FileLock

from corpus.search import EngineDownError, too_many_words
from corpus.search.documents import SCHEMA_VERSION, Document
from corpus.search.engines import Filter, Order
from corpus.search.engines.tantivy_queries import SCHEMA, filtered, matching
from corpus.search.plan import Clause

_WRITER_BYTES = 192_000_000
_MOST_VALUES = 60_000  # of one aggregation


class EmbeddedEngine:
    """A link names the folder in use, so that a rebuild can replace it in one clause."""

    name = f"embedded, schema {SCHEMA_VERSION}"

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._link = folder / f"schema-{SCHEMA_VERSION}"
        self._open: tuple[object, tantivy.Searcher] | None = None

    def find(self, clause: Clause, where: Filter, order: Order, offset: int, limit: int) -> list[int]:
        with _errors():
            searcher = self._searcher()
            if offset >= searcher.num_docs:
                return []
            query, by = filtered(matching(clause, searcher), where), None if order == "relevance" else order
            result = searcher.search(query, limit, False, by, offset, tantivy.Order.Asc if by else tantivy.Order.Desc)
            return [int(key or 0) for key in searcher.fast_field_values("key", [hit for _, hit in result.hits])]

    def count(self, clause: Clause, where: Filter, fields: Sequence[str]) -> list[dict[int, int]]:
        request = {
            f: {"terms": {"field": f, "size": _MOST_VALUES, "segment_size": _MOST_VALUES, "order": {"_key": "asc"}}}
            for f in fields
        }
        with _errors():
            searcher = self._searcher()
            result = searcher.aggregate(filtered(matching(clause, searcher), where), request)
        counts = [{int(b["key"]): b["doc_count"] for b in result[field]["buckets"]} for field in fields]
        for field, found in zip(fields, counts, strict=True):
            if len(found) >= _MOST_VALUES:
                found |= self.count(clause, where.after_book(max(found)), [field])[0]
        return counts

    def replace_book(self, book_id: int, documents: Sequence[Document]) -> None:
        self._replace(tantivy.Query.term_query(SCHEMA, "book", book_id), documents)

    def replace_pages(self, documents: Sequence[Document]) -> None:
        self._replace(tantivy.Query.term_set_query(SCHEMA, "key", [own["key"] for own in documents]), documents)

    def _replace(self, old: tantivy.Query, documents: Sequence[Document]) -> None:
        with _errors(), self._lock():
            self._create_if_missing()
            with _writing(self._link.resolve()) as writer:
                writer.delete_documents_by_query(old)
                _add(writer, documents)

    def rebuild(self, documents: Iterable[Document]) -> None:
        with _errors(), self._lock("rebuild"):
            folder = self._new_folder()
            with _writing(folder) as writer:
                _add(writer, documents)
            with self._lock():
                self._switch_to(folder)
                for old in self._folder.glob("build-*"):
                    if old != folder:
                        shutil.rmtree(old, ignore_errors=True)

    def _searcher(self) -> tantivy.Searcher:
        if not self._link.exists():
            with self._lock():
                self._create_if_missing()
        # Each commit replaces meta.json. Watching it here shows a reader another process's commit at once.
        folder = self._link.resolve()
        meta = (folder / "meta.json").stat()
        state = (folder, meta.st_ino, meta.st_mtime_ns)
        opened = self._open
        if opened is None or opened[0] != state:
            index = tantivy.Index.open(str(folder))
            index.config_reader("manual")
            self._open = opened = (state, index.searcher())
        return opened[1]

    def _lock(self, name: str = "write") -> FileLock:
        """tantivy allows one writer; the others wait their turn here."""
        self._folder.mkdir(parents=True, exist_ok=True)
        return FileLock(self._folder / f"{name}.lock")

    def _create_if_missing(self) -> None:
        if not self._link.exists():
            self._switch_to(self._new_folder())

    def _new_folder(self) -> Path:
        folder = self._folder / f"build-{uuid.uuid4().hex[:8]}"
        folder.mkdir()
        tantivy.Index(SCHEMA, str(folder))
        return folder

    def _switch_to(self, folder: Path) -> None:
        if self._link.is_dir() and not self._link.is_symlink():
            shutil.rmtree(self._link)  # a copy of the home that followed the link
        link = folder.with_name(f"link-{folder.name}")
        link.symlink_to(folder.name)
        link.replace(self._link)


@contextmanager
def _writing(folder: Path) -> Iterator[tantivy.IndexWriter]:
    writer = tantivy.Index.open(str(folder)).writer(_WRITER_BYTES, 1)
    try:
        yield writer
        writer.commit()
    finally:
        writer.wait_merging_threads()


def _add(writer: tantivy.IndexWriter, documents: Iterable[Document]) -> None:
    for fields in documents:
        writer.add_document(tantivy.Document.from_dict(fields, SCHEMA))


@contextmanager
def _errors() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        if "max expansions" in str(error):
            raise too_many_words() from error
        raise EngineDownError(f"The search index cannot be used ({error}); `peritext reindex` rebuilds it.") from error
