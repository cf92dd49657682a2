from django.urls import path, re_path

from corpus.views import books, downloads, pages, search, trends

urlpatterns = [
    path("", books.home, name="home"),
    path("search/", search.search_page, name="search"),
    re_path(r"^search/results\.(?P<kind>csv|jsonl)$", downloads.results, name="results-download"),
    path("trends/", trends.trends_page, name="trends"),
    path("books/<int:book>/", books.book_page, name="book"),
    path("books/<int:book>/go/", books.go_to_page, name="go"),
    path("books/<int:book>/text.txt", downloads.text, name="text-download"),
    re_path(
        r"^books/(?P<book>[0-9]+)/(?P<table>pages|summary)\.(?P<kind>csv|jsonl)$",
        downloads.table,
        name="table-download",
    ),
    path("books/<int:book>/pages/<int:number>/", pages.page_page, name="page"),
]
