"""The screen and the keys of `filmrig log`."""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Sequence

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from filmrig._errors import printable
from filmrig._units.syntax import without_conditions
from filmrig.acquisition import Recorder, Rig
from filmrig.cli._common import number
from filmrig.cli._keyboard import key_presses

_BARS = "▁▂▃▄▅▆▇█"
_KEYS = "m mark a point   t tare   n note   q stop"
_REFRESH_SECONDS = 0.25


class _Operator:
    """Turns keys into marks, tares and notes."""

    def __init__(self, recorder: Recorder, stop: threading.Event) -> None:
        self.prompt = _KEYS
        self._recorder = recorder
        self._stop = stop
        self._note: str | None = None
        self._note_time = 0.0
        self._asked_to_stop = False

    def press(self, key: str) -> None:
        if self._note is not None:
            self._type(key)
            return
        asked, self._asked_to_stop, self.prompt = self._asked_to_stop, False, _KEYS
        match key.lower():
            case "m" | " ":
                self._recorder.mark()
            case "t":
                if not self._recorder.tare():
                    self.prompt = "Nothing was tared: no channel with tare = true has a reading."
            case "n":
                self._note, self._note_time = "", self._recorder.elapsed
                self._type("")
            case "q" if asked:
                self._stop.set()
            case "q":  # a run cannot be resumed, so one stray key must not end it
                self._asked_to_stop, self.prompt = True, "Press q again to stop."

    def finish_note(self) -> None:
        if self._note:
            self._recorder.note(self._note, at=self._note_time)
        self._note, self.prompt = None, _KEYS

    def _type(self, key: str) -> None:
        if key == "\x1b":
            self._note = ""
        if key in ("\r", "\n", "\x1b"):
            self.finish_note()
            return
        note = self._note or ""
        self._note = note[:-1] if key in ("\b", "\x7f") else note + key * key.isprintable()
        self.prompt = f"Note (Enter saves, Esc cancels): {self._note}"


def show_live(recorder: Recorder, rig: Rig, stop: threading.Event, end: float) -> None:
    """Show the run until it is to stop. If the terminal fails, just return and let it go on."""
    operator = _Operator(recorder, stop)
    news: deque[str] = deque(maxlen=4)
    title = f"{rig.name or 'Logging'} -> {recorder.path}" + " (SIMULATED)" * rig.simulated
    drawn = -math.inf
    with (
        contextlib.suppress(OSError),
        key_presses() as typed,
        Live(console=Console(stderr=True), auto_refresh=False) as live,
    ):
        while not stop.is_set() and recorder.elapsed < end and recorder.wait(0.03):
            keys = typed()
            for key in keys:
                operator.press(key)
            if keys or recorder.elapsed > drawn + _REFRESH_SECONDS:
                for time, kind, source, text in recorder.news():
                    news.append(f"{_clock(time)}  {' '.join(filter(None, [source, kind]))}: {text}")
                    if kind == "alarm":
                        live.console.bell()
                live.update(
                    _screen(recorder, title, news, operator.prompt, live.console.width),
                    refresh=True,
                )
                drawn = recorder.elapsed
    operator.finish_note()


def _screen(recorder: Recorder, title: str, news: Sequence[str], prompt: str, width: int) -> Group:
    channels = _table("channel", ">value", "unit", "trend, 1 s a bar", "state")
    for channel in recorder.channels():
        trend = _sparkline(channel.trend if width >= 100 else channel.trend[-16:])
        cells = (
            channel.name,
            number(channel.value),
            without_conditions(channel.unit),
            trend,
            channel.state,
        )
        channels.add_row(*map(_plain, cells), style=_style(channel.state))
    links = _table("instrument", ">rows/s", ">rows", ">rejected", "link")
    for link in recorder.links():
        cells = (
            link.instrument,
            f"{link.rate:,.1f}",
            f"{link.rows:,}",
            f"{link.rejected_bytes:,} B",
            link.state,
        )
        links.add_row(*map(_plain, cells), style=_style(link.state))
    # The keys come first, because a small terminal cuts off the bottom.
    heading = Text(printable(f"{_clock(recorder.elapsed)}  {title}"), style="bold")
    return Group(heading, Text(prompt, style="cyan"), channels, links, *map(_plain, news))


def _table(*headers: str) -> Table:
    table = Table(box=None, pad_edge=False, header_style="underline")
    for header in headers:
        right = header.startswith(">")
        table.add_column(
            header.lstrip(">"),
            justify="right" if right else "left",
            min_width=9 * right,
            no_wrap=True,
        )
    return table


def _plain(text: str) -> Text:
    return Text(printable(text), no_wrap=True, overflow="ellipsis")


def _style(state: str) -> str:
    return "" if state == "ok" else "bold white on red" if state.startswith("ALARM") else "yellow"


def _sparkline(values: Sequence[float]) -> str:
    known = [value for value in values if math.isfinite(value)]
    low, high = min(known, default=0), max(known, default=0)
    return "".join(
        _BARS[round(7 * (value - low) / (high - low)) if high > low else 3]
        if math.isfinite(value)
        else " "
        for value in values
    )


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
