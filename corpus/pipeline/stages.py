"""The page stage and the book stage, on stored rows."""

from collections.abc import Collection
from io import BytesIO

from django.db.models import QuerySet

from corpus.concurrency import compute_lock
from corpus.descriptions.inference import infer_description
from corpus.learning.model_scoring import current_methods
from corpus.models import Book, Page, Uncorrected
from corpus.models.packing import PackedPage, pack
from corpus.pipeline import versions
from corpus.pipeline.store import KeptPages, store
from corpus.pipeline.task_names import FETCH, TASK_NAMES, TEXT
from corpus.storage.book_files import BookFiles, rendering_name
from corpus.storage.loaders import loader_for
from detection import records
from detection.imaging.images import encode_image
from detection.methods import Methods
from detection.pipeline import analyze_again, analyze_book, analyze_page


def read_page(page: Page, ours: QuerySet[Page]) -> None:
    methods, redo = current_methods(), page.redo.split()
    with compute_lock.on_a_page(undivided=page.attempts > 1):
        # Where the page failed, or its supplied text was passed over, there is no text worth keeping.
        if redo and TEXT not in redo and page.record is not None and not page.error:
            _read_again(page, ours, redo, methods)
        else:
            _read_whole(page, ours, FETCH in redo, methods)


def _read_whole(page: Page, ours: QuerySet[Page], fresh: bool, methods: Methods) -> None:
    loaded = loader_for(page.book).load(page.origin, fresh=fresh)
    result = analyze_page(loaded.input, methods)
    image = page.origin.image_file or ""
    if loaded.rendering is not None:
        image = rendering_name(page.origin)
        BookFiles(page.book_id).save(image, BytesIO(encode_image(loaded.rendering)))
    used = versions.written(_versions_used(result, TASK_NAMES, methods))
    ours.update(state=Page.State.DONE, error=loaded.warning, staged=pack(result), staged_with=used, image=image)


def _read_again(page: Page, ours: QuerySet[Page], redo: Collection[str], methods: Methods) -> None:
    """With the text that it has, as the machine read it."""
    record = Uncorrected.objects.filter(page=page).values_list("record", flat=True).first() or page.record
    before = PackedPage(bytes(record or b"")).unpack()
    grey = loader_for(page.book).image(page.origin, for_ocr=before.has_our_ocr, fresh=FETCH in redo)
    result = analyze_again(before, grey, redo, methods)
    kept = {model: own for model, own in versions.parsed(page.made_with).items() if versions.TASK_OF[model] not in redo}
    used = versions.written(kept | _versions_used(result, redo, methods))
    ours.update(state=Page.State.DONE, staged=pack(result), staged_with=used)


def _versions_used(result: records.Page, tasks: Collection[str], methods: Methods) -> dict[str, str]:
    """A page without handwriting owes nothing to the reader of hands, and one without an image nothing to any model."""
    is_written_on = any(region.type == records.Role.HANDWRITTEN for region in result.regions)
    owed = {"print": result.has_our_ocr, "footnotes": True, "marginalia": True, "handwriting": is_written_on}
    used = [model for model, is_owed in owed.items() if is_owed and versions.TASK_OF[model] in tasks]
    return _versions(used if result.width else [], methods)


def finish_book(book: Book, ours: QuerySet[Book]) -> None:
    pages, methods = KeptPages(book), current_methods()
    results = analyze_book(pages, methods)
    infer_description(book, pages, results)
    store(book, ours, pages, results, versions.written(_versions(versions.BOOK_TASKS, methods)))


def versions_in_use() -> dict[str, str]:
    return _versions(versions.TASK_OF, current_methods())


def _versions(models: Collection[str], methods: Methods) -> dict[str, str]:
    return {model: methods.load(model).version for model in models}
