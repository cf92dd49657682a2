"""Stores uploaded sets of models, and switches between them. Nothing here loads a model."""

import shutil
from pathlib import Path, PurePosixPath
from tempfile import NamedTemporaryFile
from typing import IO

from django.core.files.storage import default_storage
from django.db import transaction

from corpus.ingest.containers import Zip
from corpus.models import ModelSet
from corpus.storage.book_files import digest_name, save_whole
from corpus.storage.weights import in_use, stored_name
from detection.errors import PeritextError, UnreadableError
from detection.registry import tasks_using


def take_in(archive: IO[bytes]) -> tuple[str, list[str]]:
    """Stores the models in a zip of what `peritext train` wrote. Returns their digest and their names."""
    digest = digest_name(archive, "")
    with NamedTemporaryFile() as copy:
        archive.seek(0)
        shutil.copyfileobj(archive, copy)
        copy.flush()
        try:
            files = Zip(Path(copy.name))
            members = {PurePosixPath(name).name: name for name in files.names()}
            names = sorted(filter(tasks_using, members))
            for name in names:
                with files.open(members[name]) as file:
                    save_whole(default_storage, stored_name(digest, name), file)
        except UnreadableError as error:
            raise PeritextError(f"That is not a zip that can be read: {error}.") from error
    if not names:
        raise PeritextError("The zip holds none of the files that `peritext train` writes.")
    return digest, names


def remove(models: ModelSet) -> None:
    models.delete()
    if not ModelSet.objects.filter(digest=models.digest).exists():
        for name in models.files:
            default_storage.delete(stored_name(models.digest, name))


@transaction.atomic
def switch_to(chosen: ModelSet | None) -> None:
    """Puts a set in use for pages that are read from now on, or the packaged models if `chosen` is None."""
    current = in_use()
    if chosen and (chosen.state, chosen.scored_against) != (ModelSet.State.SCORED, current.digest if current else ""):
        raise PeritextError(f"“{chosen}” has not been scored against the models now in use.")
    ModelSet.objects.update(in_use=False)
    if chosen:
        ModelSet.objects.filter(pk=chosen.pk).update(in_use=True)
