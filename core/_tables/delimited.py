"""Splitting text into rows, and working out which delimiter it uses."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from filmrig._errors import InputError
from filmrig._tables.aligned import with_short_rows_placed
from filmrig._tables.cells import Cell
from filmrig._tables.headers import split_header
from filmrig._tables.heading import find_heading
from filmrig._tables.rows import SEARCHED_ROWS, Heading, Row, starts_note

# In order of preference, where two fit equally well.
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}

_Splitter = Callable[[str, Iterator[str]], list[str]]
# A word keeps the unit that follows it, so `gap [mil]` is one cell.
_WORD = re.compile(
    r'"[^"]*"|\[[^\]]*\]|\([^)]*\)+(?!\S)'
    r"|[^\W\d][^\s\[(]*(?:[ ]?(?:\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)))?(?!\S)|\S+"
)

# write_table puts an apostrophe before text that a spreadsheet would run as a formula.
_GUARDED_TEXT = re.compile(r"'+\s*[=+\-@#]")

_RULE = re.compile(r"[\s|+:]*[-=_─]{4}[-=_─\s|+:]*")
_TWO_NUMBERS = re.compile(r"[-+.,0-9eE]*[0-9]( [-+.,0-9eE]*[0-9])+")


def split_text(
    text: str,
    place: str,
    delimiter: str | None,
    header_line: int | None,
    *,
    place_short_rows: bool = True,
) -> tuple[list[Row], str]:
    """The rows of `text` that are not empty, and the delimiter between their cells."""
    lines = text.split("\n")
    if hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        lines[0], delimiter = "", delimiter or hint[1]
    sample = lines[: SEARCHED_ROWS + (header_line or 0)]
    splitters = [
        (sign, splitter)
        for sign in ([delimiter] if delimiter else DELIMITERS.values())
        for splitter in _splitters(sign)
    ]
    if _has_wide_gaps(sample, header_line):
        splitters = [pair for pair in splitters if pair[0] != " " or pair[1] is _split_wide_gaps]
    scores = [_score(sample, splitter, header_line) for _, splitter in splitters]
    sign, splitter = splitters[scores.index(max(scores))]
    rival = _read_sample(sample, splitter, header_line)[0] if max(scores)[0] else None
    if delimiter is None and _is_one_column(sample, header_line, rival):
        sign, splitter = "", _split_nothing
    rows = _rows(lines, splitter, place)
    heading = find_heading(rows, header_line)
    if heading and place_short_rows and splitter in (_split_words, _split_wide_gaps):
        rows = with_short_rows_placed(rows, lines, heading, place)
    return rows, sign


def _splitters(sign: str) -> list[_Splitter]:
    if sign == " ":
        return [_split_words, _split_wide_gaps, partial(_split_at, " ")]
    return [partial(_split_at, sign)]


def _split_at(sign: str, line: str, following: Iterator[str]) -> list[str]:
    if '"' not in line:
        return line.split(sign)
    # A quoted cell may run on over the following lines.
    source = (text + "\n" for text in itertools.chain([line], following))
    cells = next(csv.reader(source, delimiter=sign, skipinitialspace=sign != " "))
    for cell in cells:
        swallowed = cell.split("\n")[1:]
        if any(re.search(rf"[0-9]{re.escape(sign)}+[-+.0-9\"]", text) for text in swallowed):
            raise csv.Error("a quotation mark is not closed on its line")
    return cells


def _split_words(line: str, _: Iterator[str]) -> list[str]:
    words = [word.strip('"') for word in _WORD.findall(line)]
    # NIST's files label their header, as in "Data:  y  x".
    return words[1:] if len(words) > 2 and words[0].casefold() == "data:" else words


def _split_wide_gaps(line: str, _: Iterator[str]) -> list[str]:
    return [word.strip('"') for word in re.split(r"\s{2,}|\t", line.strip())]


def _split_nothing(line: str, _: Iterator[str]) -> list[str]:
    return [line.strip().strip('"')]


def _rows(lines: Sequence[str], splitter: _Splitter, place: str) -> list[Row]:
    rows = []
    numbered = enumerate(lines, start=1)
    following = (text for _, text in numbered)
    for number, line in numbered:
        start = line.lstrip(" ")
        note = starts_note(start) or start.startswith('"# ')
        try:
            if note:
                texts = splitter(start.replace("# ", "#", 1).replace("#", "", 1), iter(()))
            else:
                texts = splitter(line, following)
        except csv.Error as error:
            raise InputError(f"{place}, line {number}: {error}. Close or remove it.") from None
        if "'" in line:
            texts = [text[1:] if _GUARDED_TEXT.match(text) else text for text in texts]
        cells: list[Cell] = [text.strip() for text in texts]
        if any(cells) and not _RULE.fullmatch(line):
            rows.append(Row(number, cells, note))
    return rows


def _read_sample(
    lines: Sequence[str], splitter: _Splitter, header_line: int | None
) -> tuple[Heading | None, list[Row]]:
    try:
        rows = _rows(lines, splitter, "")
    except InputError:
        # A stray quotation mark is reported later, once the delimiter is known.
        rows = _rows([line.replace('"', "")[:10_000] for line in lines], splitter, "")
    heading = find_heading(rows, header_line)
    start = heading.last_line if heading else 0
    return heading, [row for row in rows if row.line > start and not row.note]


def _score(lines: Sequence[str], splitter: _Splitter, header_line: int | None) -> tuple[int, ...]:
    """Whether a header spans the rows, and then how much of the text is read as numbers."""
    heading, data = _read_sample(lines, splitter, header_line)
    split = not data or any(len(row.cells) > 1 for row in data)
    if heading is None or heading.names.width < 2 or not split:
        return 0, 0, _digits(data)
    if any(re.search(r"\][,;]", str(cell)) for cell in heading.names.cells):
        return 1, 0, 0  # the real delimiter is left inside a name
    fitting = [row for row in data if row.width <= heading.names.width <= len(row.cells)]
    spans = _digits(fitting) > 0 and len(fitting) * 2 >= len(data)
    return 1 + spans, _digits(fitting), _digits(data), len(fitting), bool(heading.units)


def _has_wide_gaps(lines: Sequence[str], header_line: int | None) -> bool:
    """Whether the columns are two or more spaces apart, so that one space is inside a cell."""
    heading, data = _read_sample(lines, _split_wide_gaps, header_line)
    if heading is None or heading.names.width < 2:
        return False
    full = [row for row in data if len(row.cells) == heading.names.width and row.numeric]
    run_together = any(_TWO_NUMBERS.fullmatch(str(cell)) for row in data for cell in row.cells)
    return len(full) * 2 >= len(data) > 0 and not run_together


def _digits(rows: Sequence[Row]) -> int:
    return sum(len(re.sub(r"\D", "", str(row.cells[i]))) for row in rows for i in row.numeric)


def _is_one_column(lines: Sequence[str], header_line: int | None, rival: Heading | None) -> bool:
    """Whether the header is one name. `rival` is the best heading of several columns."""
    heading, data = _read_sample(lines, _split_nothing, header_line)
    if heading is None or re.search(r"[,;\t]", split_header(heading.names.cells[0])[0]):
        return False
    if rival is None:
        return True
    # A title with a comma in it can pass for the header of numbers with a decimal comma.
    return rival.names.line < heading.names.line and bool(data) and all(row.numeric for row in data)
