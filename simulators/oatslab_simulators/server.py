"""A TCP server on loopback, with a thread for each connection."""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

HOST = "127.0.0.1"
_LONGEST_MESSAGE = 1 << 24

Framer = Callable[[bytearray], bytes | None]


def take_line(received: bytearray) -> bytes | None:
    """Remove the first whole line from what was received, and return it."""
    end = received.find(b"\n")
    if end < 0:
        return None
    line = bytes(received[:end]).strip()
    del received[: end + 1]
    return line


def messages(link: socket.socket, take: Framer = take_line) -> Iterator[bytes]:
    """Until the peer hangs up. Empty messages are skipped."""
    received = bytearray()
    while len(received) < _LONGEST_MESSAGE and (chunk := link.recv(1 << 16)):
        received += chunk
        while (message := take(received)) is not None:
            if message:
                yield message


class Server:
    def __init__(self, name: str, converse: Callable[[socket.socket], None]) -> None:
        self._name, self._converse = f"simulated {name}", converse
        self._listener = socket.create_server((HOST, 0))
        self.port: int = self._listener.getsockname()[1]
        self._links: dict[socket.socket, threading.Thread] = {}
        self._closing = False
        self._acceptor = threading.Thread(target=self._accept, name=self._name, daemon=True)
        self._acceptor.start()

    def close(self) -> None:
        self._closing = True
        # Closing a listener does not wake its `accept` on every system. A caller does.
        with suppress(OSError), socket.create_connection((HOST, self.port), timeout=1):
            self._acceptor.join()
        self._listener.close()
        for link in self._links:
            with suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)
        for thread in self._links.values():
            thread.join()

    def _accept(self) -> None:
        while not self._closing:
            with suppress(ConnectionError):
                link, _ = self._listener.accept()
                thread = threading.Thread(target=self._serve, args=(link,), name=self._name, daemon=True)
                self._links = {old: each for old, each in self._links.items() if each.is_alive()}
                self._links[link] = thread
                thread.start()

    def _serve(self, link: socket.socket) -> None:
        with link, suppress(OSError):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._converse(link)
