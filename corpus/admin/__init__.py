"""Django admin."""

from django.contrib import admin

from corpus.admin import books, model_sets, runs

__all__ = ["books", "model_sets", "runs"]

admin.site.site_header = admin.site.site_title = "Peritext"
