from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path, re_path

from corpus.views import (
    adding,
    books,
    correcting,
    describing,
    downloads,
    galleries,
    health,
    home,
    pages,
    reading,
    review,
    search,
    styles,
    trends,
)

_of_a_book = [
    path("", books.book_page, name="book"),
    path("go/", books.go_to_page, name="go"),
    path("read/", reading.read, name="read"),
    path("read/<int:chapter>/", reading.read, name="read-chapter"),
    path("gallery/", galleries.gallery, name="gallery"),
    path("mirador/", books.mirador, name="mirador"),
    path("description/", describing.describe, name="describe"),
    path("history/", correcting.book_history, name="history"),
    path("sections/", correcting.relabel, name="relabel"),
    path("text.txt", downloads.text, name="text-download"),
    path("tei.xml", downloads.tei, name="book-tei"),
    re_path(r"^(?P<table>pages|summary)\.(?P<kind>csv|jsonl)$", downloads.table, name="table-download"),
    re_path(r"^citations\.(?P<kind>csv|jsonl)$", downloads.book_citations, name="book-citations-download"),
    re_path(r"^citation\.(?P<kind>ris|bib)$", downloads.citation, name="citation"),
    path("pages/<int:number>/", pages.page_page, name="page"),
    path("pages/<int:number>/page.xml", downloads.page_as_xml, name="page-xml"),
]
_of_a_page = [
    path("", pages.permalink, name="page-permalink"),
    path("notes/<slug:key>/", pages.permalink, name="note-permalink"),
    path("findings/", correcting.add_region, name="add-region"),
    path("findings/<slug:key>/", correcting.review_finding, name="review-finding"),
    path("checked/", correcting.mark_checked, name="mark-checked"),
]
urlpatterns = [
    path("", home.home, name="home"),
    path("add/", adding.add, name="add"),
    path("search/", search.search_page, name="search"),
    re_path(r"^search/results\.(?P<kind>csv|jsonl)$", downloads.results, name="results-download"),
    re_path(r"^search/citations\.(?P<kind>csv|jsonl)$", downloads.results, {"of": "citations"}, "citations-download"),
    path("trends/", trends.trends_page, name="trends"),
    path("gallery/", galleries.gallery, name="gallery"),
    path("regions.css", styles.region_colours, name="region-colours"),
    path("books/<int:book>/", include(_of_a_book)),
    path("pages/<int:page>/", include(_of_a_page)),
    path("review/", review.review, name="review"),
    path("edits/<int:edit>/undo/", correcting.undo, name="undo"),
    path("health/", health.health, name="health"),
    path("sign-in/", LoginView.as_view(template_name="sign_in.html"), name="login"),
    path("sign-out/", LogoutView.as_view(), name="logout"),
]
