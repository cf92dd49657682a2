"""Keeps the files of uploaded sets of models, and makes detection load from the set that is in use."""

import shutil
from pathlib import Path
from tempfile import NamedTemporaryFile

from django.conf import settings
from django.core.files.storage import default_storage

from corpus.models import ModelSet
from detection.methods import Methods


def stored_name(digest: str, name: str) -> str:
    return f"models/{digest}/{name}"


def in_use() -> ModelSet | None:
    return ModelSet.objects.filter(in_use=True).first()


def current_methods() -> Methods:
    return methods_with(in_use())


def methods_with(models: ModelSet | None) -> Methods:
    """Returns the default methods, which from now on take their weights from this set where it has them."""
    from detection.models import prefer_weights  # ONNX Runtime stays out of a web process until a note is corrected

    prefer_weights(_local_copy(models) if models else None)
    return Methods()


def _local_copy(models: ModelSet) -> Path:
    folder: Path = settings.HOME / "models" / models.digest
    folder.mkdir(parents=True, exist_ok=True)
    for name in models.files:
        if not (folder / name).exists():
            with (
                default_storage.open(stored_name(models.digest, name)) as stored,
                NamedTemporaryFile(dir=folder, delete=False) as copy,
            ):
                shutil.copyfileobj(stored, copy)
            Path(copy.name).replace(folder / name)
    return folder
