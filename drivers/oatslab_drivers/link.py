"""One VISA connection, with the rules that keep a reply matched to its query."""

import re
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import numpy as np

from oatslab.devices import Real, Wiring
from oatslab.errors import DeviceError, LinkError

if TYPE_CHECKING:
    from pyvisa.resources import MessageBasedResource

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_PRINTABLE = r"[ -~]*"
_OPTIONAL_TIMEOUT_S = 0.5
_MANAGERS = threading.Lock()  # pyvisa's table of back ends is not made for threads


class Link:
    """After any failure a late reply may be on its way, so queries are refused until the next `open`."""

    def __init__(self, wiring: Wiring, line_end: str = "\n") -> None:
        self._address, self._timeout_s, self._line_end = wiring.address, wiring.timeout_s, line_end
        self._resource: MessageBasedResource | None = None
        self._connecting = threading.Lock()
        self._in_step = False

    def open(self) -> None:
        self.close()
        with self._failing_as("cannot connect"):
            resource = self._connected()
            # On a socket, clear() sends nothing and can loop for ever; a new socket is clean anyway.
            if resource.resource_class == "INSTR":
                _device_clear(resource)
        self._in_step = True

    def close(self) -> None:
        self._in_step = False
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):  # it is being dropped because it may be broken
                resource.close()

    def write(self, command: str) -> None:
        """Connects if need be, so that a stop can always be sent."""
        with self._failing_as(f"cannot send {_brief(command)}"):
            self._connected().write(command)

    def query(self, command: str, pattern: str = _PRINTABLE) -> str:
        """The reply, which must match `pattern` whole."""
        self.write(command)
        return self.read(command, pattern)

    def read(self, command: str, pattern: str = _PRINTABLE) -> str:
        """One more line of the reply to `command`."""
        with self._failing_as(f"no reply to {_brief(command)}"):
            reply = self._in_order().read().strip(" \r\n\0")
        if not re.fullmatch(pattern, reply, re.ASCII):
            raise self.garbled(command, reply)
        return reply

    def number(self, command: str) -> float:
        return float(self.query(command, NUMBER))

    def optional(self, command: str, pattern: str = _PRINTABLE) -> str | None:
        """A query that some firmware ignores. None if it goes unanswered twice."""
        for _ in range(2):
            self.write(command)
            self._set_timeout(min(self._timeout_s, _OPTIONAL_TIMEOUT_S))
            try:
                reply = self.read(command, pattern)
            except LinkError:
                self.open()
            else:
                self._set_timeout(self._timeout_s)
                return reply
        return None

    def identity(self, pattern: str, model: str, command: str = "*IDN?") -> str:
        """Asked twice, so that one bad character is not taken for another instrument."""
        first, second = (self.query(command, "[ -~]+") for _ in range(2))
        if first != second:
            raise self.garbled(command, first)
        if not re.search(pattern, first, re.IGNORECASE):
            raise DeviceError(
                f"answers as {first!r}, which is not {model}. Check the address and the driver."
            )
        return first

    def read_bytes(self, command: str, count: int) -> bytes:
        """Exactly so many more bytes of the reply to `command`."""
        with self._failing_as(f"no whole reply to {_brief(command)}"):
            return self._in_order().read_bytes(count)

    def block(self, command: str) -> Real:
        """A definite-length block of little-endian float64, which must end where its header says."""
        self.write(command)
        header = self.read_bytes(command, 2)
        if re.fullmatch(b"#[1-9]", header):
            header += self.read_bytes(command, int(header[1:]))
        if not re.fullmatch(rb"#[1-9]\d+", header) or int(header[2:]) % 8:
            raise self.garbled(command, header.decode("latin-1"))
        payload = self.read_bytes(command, int(header[2:]))
        if (end := self.read_bytes(command, 1)) == b"\r":
            end = self.read_bytes(command, 1)
        if end != b"\n":
            raise self.garbled(command, "longer than its header says")
        return np.frombuffer(payload, "<f8").astype(np.float64)

    def garbled(self, command: str, reply: str) -> LinkError:
        self._in_step = False
        return LinkError(f"garbled reply {_brief(reply)} to {_brief(command)} from {self._address}.")

    def _set_timeout(self, timeout_s: float) -> None:
        with self._failing_as("cannot connect"):
            self._connected().timeout = timeout_s * 1e3

    def _in_order(self) -> "MessageBasedResource":
        if not self._in_step:
            raise LinkError(f"the link to {self._address} is out of step after a fault.")
        return self._connected()

    def _connected(self) -> "MessageBasedResource":
        with self._connecting:
            if self._resource is None:
                self._resource = _connect(self._address, self._timeout_s, self._line_end)
            return self._resource

    @contextmanager
    def _failing_as(self, what: str) -> Iterator[None]:
        try:
            yield
        except DeviceError:
            raise
        except Exception as error:  # pyvisa's back ends raise anything, down to a bare Exception
            self._in_step = False
            raise LinkError(f"{what} at {self._address} ({_reason(error)}).") from error


def _connect(address: str, timeout_s: float, line_end: str) -> "MessageBasedResource":
    import pyvisa
    from pyvisa.resources import MessageBasedResource

    is_socket = address.upper().endswith("::SOCKET")
    with _MANAGERS:
        manager = pyvisa.ResourceManager("@py" if is_socket else "")  # "" is a vendor's VISA if there is one
    try:
        resource = manager.open_resource(address, open_timeout=round(timeout_s * 1e3))
    except ValueError as error:  # how pyvisa-py reports a missing GPIB or USB library
        cure = "Install the VISA library of the interface's maker."
        raise DeviceError(f"cannot open {address} ({_reason(error)}). {cure}") from error
    if not isinstance(resource, MessageBasedResource):
        raise DeviceError(f"{address} takes no commands. Check the address.")
    resource.timeout = timeout_s * 1e3
    resource.read_termination, resource.write_termination, resource.encoding = "\n", line_end, "latin-1"
    if is_socket:
        # Nagle's algorithm delays a query after a write by 44 ms; pyvisa-py has no public switch for it.
        with suppress(AttributeError, KeyError, OSError):
            connection = vars(resource.visalib)["sessions"][resource.session].interface
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return resource


def _device_clear(resource: "MessageBasedResource") -> None:
    """Empty the instrument's output queue, which outlives a connection on GPIB, USB and VXI-11."""
    import pyvisa

    with suppress(NotImplementedError, pyvisa.VisaIOError):  # a serial port has none
        resource.clear()


def _reason(error: Exception) -> str:
    if getattr(error, "abbreviation", None) == "VI_ERROR_TMO":
        return "timed out"
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return " ".join(text.split()).rstrip(".")[:200]


def _brief(text: str) -> str:
    return ascii(text if len(text) <= 60 else text[:57] + "...")
