"""Marks the pages whose handwriting was cut into lines before that task's version was recorded, as outdated."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import F, TextField, Value
from django.db.models.functions import Concat


def mark(apps: Apps, _: object) -> None:
    pages = apps.get_model("corpus", "Page").objects
    for field in ("made_with", "staged_with"):
        marked = Concat(F(field), Value("segmentation:none "), output_field=TextField())
        pages.filter(**{f"{field}__contains": "handwriting:"}).update(**{field: marked})


class Migration(migrations.Migration):
    dependencies = [("corpus", "0009_dispatch")]
    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
