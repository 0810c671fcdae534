"""filmrig: from a bearing rig's readings to a verdict on a model.

This package holds units, tables and errors. The work is done in `filmrig.calibration`,
`filmrig.models`, `filmrig.datasets` and `filmrig.validation`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from filmrig._errors import FilmrigError, FilmrigWarning, InputError, OutputError, SolveError

if TYPE_CHECKING:
    from filmrig._tables.reading import read_table
    from filmrig._tables.writing import write_table
    from filmrig._units.conversion import convert

    __version__: str

__all__ = [
    "FilmrigError",
    "FilmrigWarning",
    "InputError",
    "OutputError",
    "SolveError",
    "convert",
    "read_table",
    "write_table",
]

# Loaded on first use, so that `filmrig --help` does not wait for pandas.
_HOMES = {
    "convert": "filmrig._units.conversion",
    "read_table": "filmrig._tables.reading",
    "write_table": "filmrig._tables.writing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("filmrig")
        if name in _HOMES:
            return getattr(import_module(_HOMES[name]), name)
        raise AttributeError(f"module 'filmrig' has no attribute {name!r}")
