"""kombu's broker on disk, made to survive a message that is not whole."""

from json import JSONDecodeError
from queue import Empty
from typing import Any

from kombu.exceptions import ChannelError
from kombu.transport import filesystem


class Channel(filesystem.Channel):
    def _get(self, queue: str, timeout: float | None = None) -> Any:
        """A worker may take a file that is still being written, or that another has taken. Another will be sent."""
        try:
            return super()._get(queue)
        except (JSONDecodeError, ChannelError) as error:
            raise Empty from error


class Transport(filesystem.Transport):
    Channel = Channel
