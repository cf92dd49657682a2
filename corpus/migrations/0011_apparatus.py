"""Adds chapters, the entries of contents and index, citations, and the other readings of handwritten words."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("corpus", "0010_segmentation_versions"),
    ]

    operations = [
        migrations.AddField(
            model_name="finding",
            name="alternatives",
            field=models.JSONField(default=list, help_text="The fields of each `detection.records.Alternative`."),
        ),
        migrations.AddField(
            model_name="finding",
            name="citations",
            field=models.JSONField(default=list, help_text="The fields of each `detection.records.Citation`."),
        ),
        migrations.AddField(
            model_name="page",
            name="contents_entries",
            field=models.JSONField(default=list, help_text="The fields of each `ContentsEntry` printed on it."),
        ),
        migrations.AddField(
            model_name="page",
            name="index_entries",
            field=models.JSONField(default=list, help_text="The fields of each `IndexEntry` printed on it."),
        ),
        migrations.CreateModel(
            name="Chapter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "line",
                    models.PositiveIntegerField(
                        help_text="The index of its first line among those of the published page."
                    ),
                ),
                ("level", models.PositiveSmallIntegerField(help_text="The top level is 1.")),
                ("title", models.TextField()),
                (
                    "book",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="chapters", to="corpus.book"
                    ),
                ),
                (
                    "page",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="chapters", to="corpus.page"
                    ),
                ),
            ],
            options={
                "ordering": ["page__number", "line", "id"],
            },
        ),
        migrations.CreateModel(
            name="IndexTerm",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("term", models.TextField()),
                (
                    "listed_on",
                    models.ForeignKey(
                        help_text="The page of the index.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="corpus.page",
                    ),
                ),
                (
                    "page",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="index_terms", to="corpus.page"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
    ]
