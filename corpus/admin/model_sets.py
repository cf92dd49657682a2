"""Take in new models, see how they score against those in use, and switch to them."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string

from corpus.learning import model_sets
from corpus.models import ModelSet
from corpus.models.jobs import LEASE_RESET
from detection.errors import PeritextError

_FIGURES = {
    "precision": "precision",
    "recall": "recall",
    "false_alarms": "false alarms (lower is better)",
    "iou": "IoU",
    "accuracy": "accuracy",
    "cer": "character error (lower is better)",
}


class _UploadForm(forms.ModelForm):  # type: ignore[type-arg]
    archive = forms.FileField(help_text="A zip of the folder that `peritext train` wrote.")

    class Meta:
        model, fields = ModelSet, ("name",)

    def clean_archive(self) -> None:
        try:
            self.instance.digest, self.instance.files = model_sets.take_in(self.cleaned_data["archive"])
        except PeritextError as error:
            raise forms.ValidationError(str(error)) from error


@admin.register(ModelSet)
class ModelSetAdmin(admin.ModelAdmin):  # type: ignore[type-arg]
    list_display = ("name", "added_at", "state", "error", "in_use")
    actions = ("switch", "score_again", "switch_back")

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        return super().get_form(request, obj, change, **options | ({} if obj else {"form": _UploadForm}))

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("files", "state", "error", "in_use", "comparison") if obj else ()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return not (obj and obj.in_use) and super().has_delete_permission(request, obj)

    def delete_model(self, request: HttpRequest, obj: ModelSet) -> None:
        model_sets.remove(obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[ModelSet]) -> None:
        for models in queryset:
            model_sets.remove(models)

    def comparison(self, models: ModelSet) -> str:
        rows = [
            (measure.replace("_", " "), new.get("pages") or new["lines"], label, sides["current"][figure], new[figure])
            for measure, sides in models.scores.items()
            for figure, label in _FIGURES.items()
            if (new := sides["new"]).get(figure) is not None
        ]
        return render_to_string("admin/comparison.html", {"rows": rows})

    @admin.action(description="Switch to the selected set", permissions=["change"])
    def switch(self, request: HttpRequest, chosen: QuerySet[ModelSet]) -> None:
        try:
            if len(chosen) != 1:
                raise PeritextError("Select one set.")
            model_sets.switch_to(chosen[0])
        except PeritextError as error:
            self.message_user(request, str(error), messages.ERROR)
        else:
            self.message_user(request, f"“{chosen[0]}” is in use. Reprocess books to apply it to them.")

    @admin.action(description="Score the selected sets again", permissions=["change"])
    def score_again(self, request: HttpRequest, chosen: QuerySet[ModelSet]) -> None:
        chosen.update(state=ModelSet.State.SCORING, error="", **LEASE_RESET)

    @admin.action(description="Go back to the packaged models", permissions=["change"])
    def switch_back(self, request: HttpRequest, _: QuerySet[ModelSet]) -> None:
        model_sets.switch_to(None)
