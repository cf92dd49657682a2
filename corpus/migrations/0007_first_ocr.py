"""Marks the pages that our OCR read before it had a version, so that they count as outdated."""

from django.apps.registry import Apps
from django.db import migrations

from corpus.models.packing import PackedPage


def mark(apps: Apps, _: object) -> None:
    pages = apps.get_model("corpus", "Page").objects
    for field, versions in (("record", "made_with"), ("staged", "staged_with")):
        rows = pages.filter(**{f"{field}__isnull": False}).values_list("pk", field).iterator(500)
        ours = [pk for pk, record in rows if PackedPage(bytes(record)).text_source.startswith("tesseract")]
        for start in range(0, len(ours), 500):
            pages.filter(pk__in=ours[start : start + 500]).update(**{versions: "print:none "})


class Migration(migrations.Migration):
    dependencies = [("corpus", "0006_hosts")]
    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
