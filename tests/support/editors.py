"""An editor who is signed in, and posts the site's forms as a browser would."""

from django.contrib.auth.models import Group, Permission, User
from django.test import Client
from django.utils import timezone

from corpus.models import Edit


class Editor:
    def __init__(self, name):
        # Tests that empty the database take the migration's group with it.
        group, _ = Group.objects.get_or_create(name="Editors")
        group.permissions.add(Permission.objects.get(codename="correct"))
        self.user, self.client = User.objects.create_user(name), Client()
        self.user.groups.add(group)
        self.client.force_login(self.user)

    def post(self, path, status=302, **fields):
        response = self.client.post(path, fields)
        assert response.status_code == status, response.context and response.context.get("problem")
        return response

    def review(self, finding, **fields):
        return self.post(f"/pages/{finding.page_id}/findings/{finding.key}/", **{"stamp": finding.stamp} | fields)

    def add(self, page, box=(), **fields):
        return self.post(f"/pages/{page.pk}/findings/", **dict(zip("xywh", box, strict=False)), **fields)

    def mark_checked(self, page, **fields):
        page.refresh_from_db()
        return self.post(f"/pages/{page.pk}/checked/", **{"stamp": page.stamp(page.findings.all())} | fields)

    def relabel(self, book, first, last, section, **fields):
        fields = {"seen_at": timezone.now().isoformat()} | fields
        return self.post(f"/books/{book.pk}/sections/", first=first, last=last, section=section, **fields)

    def undo(self, edit=None, **fields):
        return self.post(f"/edits/{(edit or Edit.objects.filter(undone_at=None).first()).pk}/undo/", **fields)
