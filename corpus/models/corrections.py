"""Editors' corrections. They outrank the detectors' results, and reprocessing never changes them."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from corpus.models.books import Book
from corpus.models.pages import Page


class Edit(models.Model):
    """One action of one editor, which is undone as a whole."""

    book = models.ForeignKey(Book, models.CASCADE, related_name="edits")
    summary = models.TextField()
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    undone_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        permissions = [("correct", "Can correct findings")]

    def __str__(self) -> str:
        return self.summary


class Correction(models.Model):
    """The state in which an edit left one subject on one page. The latest that is not undone holds."""

    # The value of WHOLE_PAGE is the region types that the editor could choose from, or False once that is withdrawn.
    # It is True where the page was checked before the types were recorded.
    SECTION, WHOLE_PAGE = "section", "page"

    edit = models.ForeignKey(Edit, models.CASCADE, related_name="corrections")
    page = models.ForeignKey(Page, models.CASCADE, related_name="corrections")
    subject = models.CharField(max_length=16, help_text="A finding's key, “section” or “page”.")
    value = models.JSONField(help_text="A `Verdict`, a section's label, or whether the whole page is right.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.subject} of page {self.page_id}"


class Uncorrected(models.Model):
    """The detectors' results for a corrected page. The published page is these with the corrections applied."""

    page = models.OneToOneField(Page, models.CASCADE, primary_key=True, related_name="uncorrected")
    record = models.BinaryField()
    findings = models.JSONField(help_text="A `Detected`.")

    def __str__(self) -> str:
        return f"page {self.page_id}, uncorrected"


class Withdrawn(models.Model):
    """A corrected page that its source no longer has, kept in case it comes back."""

    book = models.ForeignKey(Book, models.CASCADE, related_name="withdrawn")
    key = models.TextField()
    record = models.BinaryField()
    findings = models.JSONField(help_text="A `Detected`.")
    corrections = models.JSONField(help_text="The `edit_id`, `subject` and `value` of each, oldest first.")

    def __str__(self) -> str:
        return self.key
