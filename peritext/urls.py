from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("corpus.views.urls")),
    path("api/", include("corpus.api.urls")),
    path("iiif/", include("corpus.iiif.urls")),
    path("admin/", admin.site.urls),
]
