"""The transport: one serial port or pyserial URL, with nothing of any protocol."""

import contextlib
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import serial

if TYPE_CHECKING:
    import pandas as pd

_READ_BYTES = 65_536


class LinkError(Exception):
    """The port cannot be opened, or has gone."""


@dataclass(frozen=True, kw_only=True)
class LinkSettings:
    port: str
    baud: int
    data_bits: int
    parity: str
    stop_bits: int
    flow_control: str
    dtr: bool
    rts: bool

    @property
    def byte_time(self) -> float:
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud


class Transport(Protocol):
    def read(self) -> bytes:
        """What has arrived, without waiting."""

    def write(self, content: bytes) -> None: ...


class Link:
    """An open port. pyserial's faults differ by system and URL, and all become LinkError."""

    def __init__(self, settings: LinkSettings) -> None:
        try:
            # With a time-out, pyserial loses the bytes that it has gathered when a port goes away.
            port: Any = serial.serial_for_url(settings.port, do_not_open=True, timeout=0)
            port.baudrate, port.bytesize = settings.baud, settings.data_bits
            port.parity, port.stopbits = settings.parity[0].upper(), settings.stop_bits
            port.xonxoff, port.rtscts = (
                settings.flow_control == kind for kind in ("xon/xoff", "rts/cts")
            )
            port.dtr, port.rts = (
                settings.dtr,
                settings.rts,
            )  # before opening, as DTR resets some boards
            port.exclusive = True  # two readers would each get half of the bytes
            if not settings.port.startswith("rfc2217://"):  # which refuses this setting
                port.write_timeout = 2
            port.open()
            if os.name == "nt" and hasattr(port, "set_buffer_size"):
                port.set_buffer_size(rx_size=2**20)  # the default holds 4 kB
        except Exception as error:
            raise LinkError(_reason(error)) from error
        self._port = port

    def read(self) -> bytes:
        try:
            return bytes(self._port.read(_READ_BYTES))
        except Exception as error:
            raise LinkError(_reason(error)) from error

    def write(self, content: bytes) -> None:
        try:
            self._port.write(content)
        except Exception as error:
            raise LinkError(_reason(error)) from error

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._port.close()


def _reason(error: Exception) -> str:
    text = str(error)
    if "lock" in text or "Access is denied" in text:
        return "another program is using it"
    if "returned no data" in text:
        return "it was unplugged"
    number = getattr(error, "errno", None)
    return os.strerror(number) if isinstance(number, int) and number > 0 else text or repr(error)


def list_ports() -> "pd.DataFrame":
    """This computer's serial ports, with what their drivers say of them."""
    import pandas as pd
    from serial.tools.list_ports import comports

    rows = [
        (
            port.device,
            port.description,
            "" if port.vid is None else f"{port.vid:04X}:{port.pid:04X}",
            port.serial_number or "",
        )
        for port in sorted(comports())
    ]
    return pd.DataFrame(rows, columns=["port", "description", "usb_id", "serial_number"])
