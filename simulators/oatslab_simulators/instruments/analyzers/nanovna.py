"""A NanoVNA: an -H 4 with its text shell or, with `protocol: v2`, a V2 with its binary registers."""

from ...spec import Device
from ...world import World
from .nanovna_shell import Shell
from .nanovna_v2 import Registers
from .swept import SweptInstrument


class NanoVna(SweptInstrument):
    terminator = b""

    def __init__(self, world: World, device: Device) -> None:
        super().__init__(world, device)
        self._firmware = Registers(self) if device.options.get("protocol") == "v2" else Shell(self)
        self.greeting = self._firmware.greeting

    def take_message(self, received: bytearray) -> bytes | None:
        length = self._firmware.message_length(received)
        if not 0 < length <= len(received):
            return None
        message = bytes(received[:length])
        del received[:length]
        return message

    def respond(self, message: bytes) -> bytes | None:
        self.sweeper.catch_up()
        return self._firmware.respond(message)
