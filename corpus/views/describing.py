"""The form in which staff edit a book's description."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods

from corpus.descriptions.editing import edit_descriptions
from corpus.descriptions.values import as_text, parse_field
from corpus.models import Book
from corpus.models.descriptions import EDITABLE_FIELDS, LIST_FIELDS, Values
from corpus.models.display_names import language_name
from corpus.views.accounts import SignedInRequest, for_staff
from detection.errors import PeritextError

_HINTS = {
    "authors": "One a line.",
    "date": "As a catalogue writes it, such as “[1729?]” or “18th century”.",
    "year": "For filters and trends. If you change only the date, the year follows it.",
    "languages": "Names or codes, such as “English, la”.",
    "subjects": "One a line.",
    "rights": "A statement, or the address of a licence.",
}
_MULTILINE = ("title", "authors", "subjects", "attribution")


def _shown(name: str, value: Any) -> str:
    return as_text(value, ", " if name == "languages" else "\n")


class _DescriptionForm(forms.Form):
    """Sends back what each field held when it was shown, so that only what this person changed is saved."""

    def __init__(self, book: Book, data: Any = None) -> None:
        super().__init__(data, initial={name: _shown(name, getattr(book, name)) for name in EDITABLE_FIELDS})
        self.book = book
        self.edits: Values = {}
        for name, label in EDITABLE_FIELDS.items():
            self.fields[name] = forms.CharField(
                label=label,
                required=name == "title",
                help_text=_HINTS.get(name, ""),
                show_hidden_initial=True,
                widget=(forms.Textarea if name in _MULTILINE else forms.TextInput)({"dir": "auto"}),
            )

    def clean(self) -> None:
        confirmed = set(self.data.getlist("confirm")) & set(self.book.inferred_fields)  # type: ignore[attr-defined]
        for name in reversed(EDITABLE_FIELDS):  # `date` outranks `year`'s wording
            text, before = self.cleaned_data.get(name), self.data.get(self.add_initial_prefix(name), self.initial[name])
            if text is None or name not in self.data:
                continue
            if name in confirmed or [line.split() for line in text.splitlines()] != [
                line.split() for line in before.strip().splitlines()
            ]:
                try:
                    self.edits |= parse_field(name, f"{text}\n" if name in LIST_FIELDS else text)
                except PeritextError as error:
                    self.add_error(name, f"{str(error)[0].upper()}{str(error)[1:]}.")


@require_http_methods(["GET", "HEAD", "POST"])
@for_staff
def describe(request: SignedInRequest, book: int) -> HttpResponse:
    found = get_object_or_404(Book, pk=book)
    form = _DescriptionForm(found, request.POST if request.method == "POST" else None)
    if form.is_valid():
        reverted = request.POST.getlist("revert")
        edits = {name: value for name, value in form.edits.items() if name not in reverted}
        is_changed = edit_descriptions({found.pk: edits}, reverted)
        messages.success(request, "The description is saved." if is_changed else "Nothing was changed.")
        return redirect(found)
    layers = found.description_layers
    source = layers.source | {"languages": [language_name(code) for code in layers.source["languages"]]}
    rows = [
        (field, field.name in layers.edited, field.name in layers.inferred_fields, as_text(source[field.name], "; "))
        for field in form
    ]
    return render(request, "describe.html", {"book": found, "rows": rows}, status=400 if form.errors else 200)
