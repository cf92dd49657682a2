from django.urls import path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView

from corpus.api import runs, views
from corpus.api.reference import reference

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="api-docs")),
    path("books/", views.BookList.as_view()),
    path("books/<int:pk>/", views.BookDetail.as_view()),
    path("books/<int:book>/pages/", views.PageList.as_view()),
    path("books/<int:book>/pages/<int:number>/", views.PageDetail.as_view()),
    path("search/", views.Search.as_view(), name="api-search"),
    path("trends/", views.Trends.as_view(), name="api-trends"),
    path("runs/", runs.RunList.as_view()),
    path("runs/<int:pk>/", runs.RunDetail.as_view()),
    path("runs/<int:pk>/failures/", runs.FailureList.as_view()),
    path("runs/<int:pk>/cancel/", runs.Cancel.as_view()),
    path("runs/<int:pk>/retry/", runs.Retry.as_view()),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", reference, name="api-docs"),
]
