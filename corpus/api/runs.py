"""Reprocessing, for staff."""

from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_field
from rest_framework import authentication, generics, parsers, permissions, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from corpus.api.views import Pagination
from corpus.models import Book, Page, Run
from corpus.models.jobs import Reread
from corpus.models.lookups import books_by_id, pages_by_number
from corpus.pipeline import reprocessing
from detection.errors import PeritextError
from detection.registry import STEPS

_CONFLICT = {409: OpenApiResponse(description="The run is in no state for that; `detail` says why.")}


class ProgressSerializer(serializers.Serializer[Any]):
    done = serializers.IntegerField(help_text="Pages.")
    total = serializers.IntegerField()
    seconds_left = serializers.IntegerField(allow_null=True, help_text="An estimate, once there is one.")


class BookFailureSerializer(serializers.Serializer[Any]):
    book = serializers.IntegerField(source="pk")
    cause = serializers.CharField(source="error")


class FailureSerializer(serializers.Serializer[Any]):
    book = serializers.IntegerField(source="book_id")
    page = serializers.IntegerField(source="number")
    cause = serializers.CharField(source="error")


class RunSerializer(serializers.ModelSerializer[Run]):
    tasks = serializers.ListField(child=serializers.ChoiceField(list(STEPS)))
    progress, failed_pages, failed_books = (serializers.SerializerMethodField() for _ in range(3))

    class Meta:
        model = Run
        fields = (
            *("id", "state", "error", "tasks", "only_outdated", "fetch_images", "reread", "asked_at", "ended_at"),
            *("progress", "failed_pages", "failed_books"),
        )

    @extend_schema_field(ProgressSerializer)
    def get_progress(self, run: Run) -> dict[str, Any]:
        return asdict(reprocessing.progress(run))

    def get_failed_pages(self, run: Run) -> int:
        return reprocessing.failed_pages(run).count()

    @extend_schema_field(BookFailureSerializer(many=True))
    def get_failed_books(self, run: Run) -> Any:
        return BookFailureSerializer(reprocessing.failed_books(run).only("error"), many=True).data


def _id() -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=2**31 - 1)


class PlaceSerializer(serializers.Serializer[Any]):
    book, page = _id(), _id()


class RunRequestSerializer(serializers.Serializer[Any]):
    books = serializers.ListField(child=_id(), default=list, max_length=10_000, help_text="Ids of whole books.")
    pages = serializers.ListField(child=PlaceSerializer(), default=list, max_length=10_000, help_text="Single pages.")
    all = serializers.BooleanField(default=False, help_text="Every book.")
    tasks = serializers.ListField(child=serializers.ChoiceField(list(STEPS)), default=list, help_text="Default: all.")
    only_outdated = serializers.BooleanField(default=False, help_text="Only what older models made.")
    fetch_images = serializers.BooleanField(default=False, help_text="Even those that are in the cache.")
    reread = serializers.ChoiceField(
        Reread.choices, required=False, help_text="When our OCR replaces supplied text. Each book remembers it."
    )


class _ForStaff(generics.GenericAPIView[Any]):
    authentication_classes = (authentication.TokenAuthentication, authentication.SessionAuthentication)
    permission_classes = (permissions.IsAdminUser,)
    parser_classes = (parsers.JSONParser,)
    queryset, pagination_class = Run.objects.all(), Pagination
    serializer_class: type[serializers.BaseSerializer[Any]] = RunSerializer
    refusal_status = 409

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, PeritextError):
            return Response({"detail": str(exc)}, self.refusal_status)
        if isinstance(exc, RecursionError):
            return Response({"detail": "The JSON is nested too deeply."}, 400)
        return super().handle_exception(exc)


class RunList(_ForStaff, generics.ListAPIView[Run]):
    """Reprocessing runs, newest first."""

    refusal_status = 400

    @extend_schema(request=RunRequestSerializer, responses={201: RunSerializer})
    def post(self, request: Any) -> Response:
        """Starts a run for `books` and `pages`, or for `all`."""
        asked = RunRequestSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        options = dict(asked.validated_data)
        ids, places, everything = (options.pop(name) for name in ("books", "pages", "all"))
        if bool(ids or places) == everything:
            raise PeritextError("Give either `books` and `pages`, or `all`.")
        books = Book.objects.all() if everything else books_by_id(ids)
        pages = pages_by_number((place["book"], place["page"]) for place in places)
        return Response(RunSerializer(reprocessing.create_run(books, pages, **options, user=request.user)).data, 201)


class RunDetail(_ForStaff, generics.RetrieveAPIView[Run]):
    """One run, with its progress."""


class FailureList(_ForStaff, generics.ListAPIView[Page]):
    """The pages of a run that are failed still."""

    serializer_class = FailureSerializer

    def get_queryset(self) -> QuerySet[Page]:
        if getattr(self, "swagger_fake_view", False):
            return Page.objects.none()
        return reprocessing.failed_pages(generics.get_object_or_404(Run, pk=self.kwargs["pk"]))


class Cancel(_ForStaff):
    @extend_schema(request=None, responses={200: RunSerializer, **_CONFLICT})
    def post(self, request: Request, pk: int) -> Response:
        """Stops a run. Books that it has not finished keep their findings."""
        reprocessing.cancel(self.get_object())
        return Response(RunSerializer(self.get_object()).data)


class Retry(_ForStaff):
    @extend_schema(request=None, responses={201: RunSerializer, **_CONFLICT})
    def post(self, request: Any, pk: int) -> Response:
        """Starts a new run for what failed in this one."""
        return Response(RunSerializer(reprocessing.retry(self.get_object(), request.user)).data, 201)
