"""kombu's broker on disk, changed so that several processes can share it safely."""

import json
import time
import uuid
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps, loads


class Channel(filesystem.Channel):
    # kombu keeps its fanout bindings in files that a full disk leaves unreadable. Our queues need no bindings.
    supports_fanout = False

    def _put(self, queue: str, message: Any, **_: Any) -> None:  # type: ignore[override]  # its bases disagree
        """Writes under another name first, so that no worker takes a message that is half written."""
        draft = Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4()}.draft")
        try:
            draft.write_text(dumps(message), encoding="utf-8")
            draft.rename(draft.with_suffix(f".{queue}.msg"))
        finally:
            draft.unlink(missing_ok=True)

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        """Returns the oldest message. It belongs to the worker that deletes its file; a damaged one is dropped."""
        for path in sorted(Path(self.data_folder_in).glob(f"*.{queue}.msg")):
            with suppress(FileNotFoundError, json.JSONDecodeError, UnicodeDecodeError):
                content = path.read_bytes()
                path.unlink()
                return loads(content.decode())
        raise Empty


class Transport(filesystem.Transport):
    Channel = Channel
