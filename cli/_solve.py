"""filmrig solve"""

from pathlib import Path
from typing import Annotated

import typer

from filmrig._errors import SolveError, counted, warn
from filmrig.cli import _common as common


def solve(
    case: Annotated[Path, typer.Argument(metavar="CASE.toml", help="A model and its inputs.")],
    points: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Solve each row; columns override inputs.")
    ] = None,
    overrides: common.Overrides = None,
    units: Annotated[str, typer.Option(metavar="si|metric|us", help="The results' units.")] = "si",
    out: common.TableOut = None,
    profile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the pressure at each node.")
    ] = None,
    delimiter: common.Delimiter = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    header_line: common.HeaderLine = None,
    sheet: common.Sheet = None,
) -> None:
    """Solve a case, once or at each row of a table."""
    from filmrig import models, read_table

    common.check_outputs([out, profile], [case, points])
    loaded = models.load_case(case).with_inputs(common.parse_overrides(overrides))
    options = common.table_options(delimiter, decimal, encoding, header_line, sheet)
    table = read_table(points, **options) if points else None
    results = models.solve(loaded, table, units=units.lower())

    failures = results["status"][results["status"] != "ok"]
    if len(failures) == len(results):
        # The table still says why, row by row, but it does not replace an earlier good one.
        if out is None or not out.exists():
            common.emit(results, out)
        raise SolveError(f"{case}: no point solved: {failures.iloc[0]}")
    common.emit(results, out)
    if profile is not None:
        common.emit(models.solve_profiles(loaded, table, units=units.lower()), profile)
    if len(failures):
        warn(
            f'{len(failures)} of {len(results)} points did not solve; see "status". '
            f"The first, on line {failures.index[0]}: {failures.iloc[0]}"
        )
    if strained := int((results["warnings"] != "").sum()):
        warn(f'assumptions are strained at {counted(strained, "point")}; see "warnings".')
