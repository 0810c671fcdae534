"""filmrig validate"""

from pathlib import Path
from typing import Annotated

import typer

from filmrig.cli import _common as common


def validate(
    study: common.StudyFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the report.")],
    points: common.StudyPoints = None,
    free: common.Free = None,
    compare: common.Compare = None,
    overrides: common.Overrides = None,
    delimiter: common.Delimiter = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    header_line: common.HeaderLine = None,
    sheet: common.Sheet = None,
) -> None:
    """Compare a model with measurements, and write a report."""
    from filmrig import validation

    options = common.table_options(delimiter, decimal, encoding, header_line, sheet)
    result = validation.validate(
        common.open_study(study, points, free, compare, overrides, options)
    )
    page = validation.write_report(result, out)
    for paragraph in result.conclusion:
        common.print_paragraph(paragraph)
        print()
    common.progress(f"Wrote {page}")
