"""What a book's contents, headings and index say of its pages. The book stage writes these rows anew each time."""

from django.db import models

from corpus.models.books import Book
from corpus.models.pages import Page
from detection import records


class Chapter(models.Model):
    """The start of a chapter, or of a part above or below one."""

    book = models.ForeignKey(Book, models.CASCADE, related_name="chapters")
    page = models.ForeignKey(Page, models.CASCADE, related_name="chapters")
    line = models.PositiveIntegerField(help_text="The index of its first line among those of the published page.")
    level = models.PositiveSmallIntegerField(help_text="The top level is 1.")
    title = models.TextField()

    class Meta:
        ordering = ["page__number", "line", "id"]

    def __str__(self) -> str:
        return self.title

    @classmethod
    def of(cls, page: Page, chapter: records.Chapter) -> "Chapter":
        """Returns an unsaved row for a chapter that begins on a page."""
        return cls(book_id=page.book_id, page=page, line=chapter.line, level=chapter.level, title=chapter.title)

    @property
    def record(self) -> records.Chapter:
        return records.Chapter(self.title, self.level, self.line)


class IndexTerm(models.Model):
    """A main entry of a book's index, filed under one of the pages to which it sends its reader."""

    page = models.ForeignKey(Page, models.CASCADE, related_name="index_terms")
    term = models.TextField()
    listed_on = models.ForeignKey(Page, models.CASCADE, related_name="+", help_text="The page of the index.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.term
