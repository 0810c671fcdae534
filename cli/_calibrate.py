"""filmrig calibrate"""

from pathlib import Path
from typing import Annotated

import typer

from filmrig.cli import _common as common


def calibrate(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="The calibration's points.")],
    reference: Annotated[str, typer.Option(metavar="COL", help="The column of known values.")],
    reading: Annotated[str, typer.Option(metavar="COL", help="The column of the sensor's output.")],
    out: Annotated[Path | None, typer.Option(metavar="CAL.json", help="Where to save it.")] = None,
    degree: Annotated[int, typer.Option(metavar="N", help="The polynomial's degree.")] = 1,
    delimiter: common.Delimiter = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    header_line: common.HeaderLine = None,
    sheet: common.Sheet = None,
) -> None:
    """Fit a sensor's reading as a polynomial of a reference."""
    from filmrig import calibration, read_table
    from filmrig._saving import protect_inputs
    from filmrig._tables.headers import join_header

    protect_inputs([out] if out else [], [table])
    points = read_table(
        table, **common.table_options(delimiter, decimal, encoding, header_line, sheet)
    )
    fitted = calibration.calibrate(points, reference=reference, reading=reading, degree=degree)
    if out is not None:
        calibration.save_calibration(fitted, out)
        common.progress(f"Wrote {out}")

    low, high = fitted.reference_range
    print(
        f"{join_header(fitted.reading, fitted.reading_unit)} as a polynomial in "
        f"{join_header(fitted.reference, fitted.reference_unit)}, "
        f"from {len(fitted.references)} points between {low:g} and {high:g}"
    )
    terms = enumerate(zip(fitted.coefficients, fitted.standard_errors, strict=True))
    rows = [(str(power), f"{value: .10e}", f"{error:.4e}") for power, (value, error) in terms]
    common.print_columns([("power", " coefficient", "standard error"), *rows], indent="  ")
    worst = abs(fitted.residuals).argmax()
    print(
        f"Residual standard deviation {fitted.residual_standard_deviation:.4g}; "
        f"largest residual {fitted.residuals[worst]:.4g}, at {fitted.references[worst]:g}"
    )
