"""Adds what the dispatch of tasks, waiting for libraries and `--reread` keep in the database."""

from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("corpus", "0008_regions_and_descriptions"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="book",
            name="books_in_hand",
        ),
        migrations.AddField(
            model_name="book",
            name="is_dispatched",
            field=models.BooleanField(default=False, help_text="A task has been sent for each of its pending pages."),
        ),
        migrations.AddField(
            model_name="book",
            name="reread",
            field=models.CharField(
                choices=[("never", "Never"), ("poor", "Where the supplied text is poor"), ("always", "Always")],
                default="never",
                help_text="When our OCR replaces its supplied text.",
                max_length=6,
            ),
        ),
        migrations.AddField(
            model_name="book",
            name="waits_for",
            field=models.CharField(
                blank=True, help_text="The last server to postpone one of its pages.", max_length=255
            ),
        ),
        migrations.AddField(
            model_name="hostturn",
            name="held_until",
            field=models.FloatField(default=0, help_text="The end of the pause that it last asked for."),
        ),
        migrations.AddField(
            model_name="import",
            name="report",
            field=models.TextField(blank=True, help_text="Which of the source's files were taken, and which left out."),
        ),
        migrations.AddField(
            model_name="import",
            name="reread",
            field=models.CharField(
                blank=True,
                choices=[("never", "Never"), ("poor", "Where the supplied text is poor"), ("always", "Always")],
                help_text="For its books, unless it is empty.",
                max_length=6,
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="reread",
            field=models.CharField(
                blank=True,
                choices=[("never", "Never"), ("poor", "Where the supplied text is poor"), ("always", "Always")],
                help_text="For its books, unless it is empty.",
                max_length=6,
            ),
        ),
        migrations.AlterField(
            model_name="book",
            name="made_with",
            field=models.TextField(blank=True, help_text="The versions of the book stage's models."),
        ),
        migrations.AlterField(
            model_name="page",
            name="made_with",
            field=models.TextField(blank=True, help_text="The versions of the page stage's models."),
        ),
        migrations.AlterField(
            model_name="page",
            name="redo",
            field=models.TextField(blank=True, help_text="The tasks that a run wants done again."),
        ),
        migrations.AlterField(
            model_name="page",
            name="staged_with",
            field=models.TextField(blank=True),
        ),
        migrations.AddIndex(
            model_name="book",
            index=models.Index(
                condition=models.Q(("is_dispatched", False), ("status", "processing")),
                fields=["status", "host", "changed_at"],
                name="books_to_dispatch",
            ),
        ),
        migrations.AddIndex(
            model_name="book",
            index=models.Index(
                condition=models.Q(("is_dispatched", True), ("status", "processing")),
                fields=["status", "id"],
                name="dispatched_books",
            ),
        ),
        migrations.AddIndex(
            model_name="book",
            index=models.Index(
                condition=models.Q(("status", "indexing")), fields=["status", "attempts", "id"], name="books_to_index"
            ),
        ),
        migrations.AddIndex(
            model_name="book",
            index=models.Index(
                condition=models.Q(("lease_until__isnull", False)), fields=["lease_until"], name="leased_books"
            ),
        ),
        migrations.AddIndex(
            model_name="import",
            index=models.Index(
                condition=models.Q(("state", "waiting")), fields=["state", "attempts", "id"], name="waiting_imports"
            ),
        ),
        migrations.AddIndex(
            model_name="import",
            index=models.Index(
                condition=models.Q(("lease_until__isnull", False)), fields=["lease_until"], name="leased_imports"
            ),
        ),
    ]
