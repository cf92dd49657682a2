"""Notes the server of each book that was added before books were shared out by server."""

from urllib.parse import urlsplit

from django.apps.registry import Apps
from django.db import migrations


def note_hosts(apps: Apps, _editor: object) -> None:
    books, pages = (apps.get_model("corpus", name).objects for name in ("Book", "Page"))
    for pk in list(books.values_list("pk", flat=True)):
        images = (source.get("remote") for source in pages.filter(book=pk).values_list("source", flat=True)[:20])
        if image := next(filter(None, images), None):
            address = image["service"]["id"] if image.get("service") else image["url"]
            books.filter(pk=pk).update(host=urlsplit(address).netloc[-255:])


class Migration(migrations.Migration):
    dependencies = [("corpus", "0005_runs")]
    operations = [migrations.RunPython(note_hosts, migrations.RunPython.noop)]
