"""Any member of staff may look at books and reprocess them. Deleting takes Django's own permission."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest


class OpenToStaff(admin.ModelAdmin):  # type: ignore[type-arg]
    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.is_staff

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_staff
