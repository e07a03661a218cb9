"""Bytes to and from an instrument, through VISA or a serial port. Failures are the libraries' own."""

import re
import select
import socket
import threading
import time
from contextlib import suppress
from typing import Protocol

from oatslab.errors import DeviceError

_MANAGERS = threading.Lock()  # pyvisa's table of back ends is not made for threads
_SERIAL = re.compile(r"COM\d+|/dev/\S+|ASRL\S+|socket://\S+", re.IGNORECASE)
_SOCKET = re.compile(r"TCPIP\d*::(.+)::(\d+)::SOCKET", re.IGNORECASE)
_SERIAL_WAIT_S = 0.002


class Port(Protocol):
    def send(self, data: bytes) -> None: ...

    def receive_until(self, end: bytes, timeout_s: float) -> bytes:
        """Up to and with `end`, or to the end of a message on a bus that marks it."""

    def receive(self, count: int, timeout_s: float) -> bytes: ...

    def close(self) -> None: ...


def open_port(address: str, timeout_s: float, baud: int | None, dtr: bool = True) -> Port:
    """With a `baud` rate, a socket is taken for a serial line that is carried over the network."""
    if baud is not None and (match := _SOCKET.fullmatch(address)):
        address = f"socket://{match[1]}:{match[2]}"
    if is_serial(address):
        return _SerialPort(address, timeout_s, baud or 9600, dtr)
    return _VisaPort(address, timeout_s)


def is_serial(address: str) -> bool:
    return bool(_SERIAL.fullmatch(address))


class _VisaPort:
    def __init__(self, address: str, timeout_s: float) -> None:
        import pyvisa
        from pyvisa.resources import MessageBasedResource

        is_socket = bool(_SOCKET.fullmatch(address))
        with _MANAGERS:
            manager = pyvisa.ResourceManager(
                "@py" if is_socket else ""
            )  # "" is a vendor's VISA if there is one
        try:
            resource = manager.open_resource(address, open_timeout=round(timeout_s * 1e3))
        except ValueError as error:  # how pyvisa-py reports a missing GPIB or USB library
            cure = "Install the VISA library of the interface's maker, with its GPIB or USB driver."
            raise DeviceError(f"cannot open {address}, for lack of a library. {cure}") from error
        if not isinstance(resource, MessageBasedResource):
            raise DeviceError(f"{address} takes no commands. Check the address.")
        self._resource, self._reading = resource, (b"", 0.0)
        resource.timeout = timeout_s * 1e3
        if is_socket:
            with suppress(AttributeError, KeyError):  # pyvisa-py has no public way to the socket
                _send_at_once(vars(resource.visalib)["sessions"][resource.session].interface)
        else:
            # The output queue outlives a connection here. On a socket, clear() can loop for ever.
            with suppress(NotImplementedError, pyvisa.VisaIOError):
                resource.clear()

    def send(self, data: bytes) -> None:
        self._resource.write_raw(data)

    def receive_until(self, end: bytes, timeout_s: float) -> bytes:
        self._prepare(end, timeout_s)
        return self._resource.read_raw()

    def receive(self, count: int, timeout_s: float) -> bytes:
        self._prepare(b"", timeout_s)
        return self._resource.read_bytes(count)

    def close(self) -> None:
        self._resource.close()

    def _prepare(self, end: bytes, timeout_s: float) -> None:
        if self._reading != (end, timeout_s):
            self._resource.read_termination = end[-1:].decode("latin-1") or None
            self._resource.timeout = timeout_s * 1e3
            self._reading = (end, timeout_s)


class _SerialPort:
    def __init__(self, address: str, timeout_s: float, baud: int, dtr: bool) -> None:
        import serial

        name = re.sub(r"(?i)^ASRL(\d+)(::INSTR)?$", r"COM\1", address)
        name = re.sub(r"(?i)^ASRL|::INSTR$", "", name)
        try:
            self._port = serial.serial_for_url(
                name, baud, timeout=_SERIAL_WAIT_S, write_timeout=timeout_s, exclusive=True, do_not_open=True
            )
            self._port.dtr = dtr  # raising it restarts most Arduino boards
            self._port.open()
        except serial.SerialException as error:
            if re.search(r"denied|busy|lock|PermissionError", str(error)):
                cure = "Close the other program that uses it, or check your permissions."
                raise DeviceError(f"cannot open {address}: the port is in use. {cure}") from error
            if re.search(r"No such file|FileNotFoundError", str(error)):
                raise OSError("there is no such port; a USB adapter's name can change") from error
            raise
        self._socket: socket.socket | None = vars(self._port).get("_socket")
        _send_at_once(self._socket)
        self._received = bytearray()

    def send(self, data: bytes) -> None:
        self._port.write(data)

    def receive_until(self, end: bytes, timeout_s: float) -> bytes:
        end_s = time.monotonic() + timeout_s
        while end not in self._received:
            self._fill(end_s)
        return self._take(self._received.index(end) + len(end))

    def receive(self, count: int, timeout_s: float) -> bytes:
        end_s = time.monotonic() + timeout_s
        while len(self._received) < count:
            self._fill(end_s)
        return self._take(count)

    def close(self) -> None:
        if self._socket is not None:  # pyserial's own way to close one sleeps for 0.3 s
            self._port.is_open = False
            self._socket.close()
        self._port.close()

    def _fill(self, end_s: float) -> None:
        # Judged before reading, so that a stalled computer is not taken for a silent instrument.
        late = time.monotonic() > end_s
        self._received += (data := self._read_what_has_come())
        if late and (not data or time.monotonic() > end_s + 1):
            raise TimeoutError("timed out")

    def _read_what_has_come(self) -> bytes:
        if self._socket is None:
            return self._port.read(max(self._port.in_waiting, 1))
        # Of a socket, pyserial cannot tell how much is waiting, and would sit out its time-out.
        if not select.select([self._socket], [], [], _SERIAL_WAIT_S)[0]:
            return b""
        if not (data := self._socket.recv(65_536)):
            raise ConnectionError("the connection was closed")
        return data

    def _take(self, count: int) -> bytes:
        data = bytes(self._received[:count])
        del self._received[:count]
        return data


def _send_at_once(connection: socket.socket | None) -> None:
    """Nagle's algorithm would delay a query that follows a command by 44 ms."""
    if connection is not None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
