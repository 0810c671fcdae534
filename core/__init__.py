"""filmrig: from a bearing rig's readings to a verdict on a model.

This package holds units, tables and errors. The work is done in `filmrig.acquisition`,
`filmrig.calibration`, `filmrig.models`, `filmrig.datasets` and `filmrig.validation`.
"""

from typing import TYPE_CHECKING

from filmrig._errors import FilmrigError, FilmrigWarning, InputError, OutputError, SolveError
from filmrig._lazy import lazy_names

if TYPE_CHECKING:
    from filmrig._tables.reading import read_table
    from filmrig._tables.writing import write_table
    from filmrig._units.conversion import convert
    from filmrig._version import __version__ as __version__
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "_tables.reading": ["read_table"],
            "_tables.writing": ["write_table"],
            "_units.conversion": ["convert"],
            "_version": ["__version__"],
        },
    )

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
