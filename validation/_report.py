"""Writing a validation's page, JSON, table and figures."""

import base64
import contextlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from filmrig._documents import json_bytes
from filmrig._errors import InputError
from filmrig._reading import FilePath
from filmrig._saving import protect_inputs, save_files
from filmrig._tables.columns import columns_of
from filmrig._tables.headers import name_key
from filmrig._tables.writing import table_bytes
from filmrig.models._solving import OK
from filmrig.validation import _wording
from filmrig.validation._comparison import Comparison
from filmrig.validation._report_json import report_document
from filmrig.validation._validation import Validation
from filmrig.validation._wording import aligned, as_given

_FIGURE_NAME = re.compile(r"figures/\w+-(curves|errors)\.svg")


def write_report(validation: Validation, folder: FilePath) -> Path:
    """Write report.html, report.json, comparison.csv and figures/, and return the page's path.

    An earlier report in `folder` is replaced whole or not at all. Other files are left alone.
    """
    from filmrig.validation._figures import Figures

    out = Path(folder)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: this is a file. Name a folder for the report.")
    painter = Figures(validation.study)
    figures = {
        f"figures/{name}-{kind}.svg": svg
        for name, comparison in validation.comparisons.items()
        for kind, svg in painter.draw(comparison).items()
    }
    document = {**report_document(validation), "figures": list(figures)}
    contents = {
        **figures,
        "comparison.csv": table_bytes(validation.table(), Path("comparison.csv")),
        "report.json": json_bytes(document),
        "report.html": _page(validation, document, figures).encode("utf-8", "replace"),
    }
    files = {out / name: content for name, content in contents.items()}
    protect_inputs(files, validation.study._protected)
    outdated = [out / name for name in _earlier_figures(out) if name not in figures]
    save_files(files)
    for path in outdated:
        with contextlib.suppress(OSError):
            path.unlink()
    return out / "report.html"


def _earlier_figures(folder: Path) -> list[str]:
    try:
        names = json.loads((folder / "report.json").read_bytes())["figures"]
        return [name for name in names if _FIGURE_NAME.fullmatch(name)]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _page(validation: Validation, document: Mapping[str, Any], figures: Mapping[str, bytes]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    helpers = ("figure", "to_match", "as_given", "words", "and_list")
    environment.filters |= {name: getattr(_wording, name) for name in helpers}
    images = {
        name: "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
        for name, svg in figures.items()
    }
    bars = {
        name: (c.measured_uncertainty.any(), c.predicted_uncertainty.any())
        for name, c in validation.comparisons.items()
    }
    template = environment.get_template("report.html")
    page = template.render(
        report=document, images=images, bars=bars, table=_points_table(validation)
    )
    return re.sub(r"\n\s*\n", "\n", page).lstrip()


def _points_table(validation: Validation) -> dict[str, Any]:
    """The table of points as text, in groups of columns."""
    study = validation.study
    table = study._points.table
    inputs = {bound.column.position for bound in study._points.columns.values()}
    shown_later = {
        name_key(f"{prefix}.{name}")
        for name in validation.comparisons
        for prefix in ("measured", "reported")
    }
    groups: dict[str, list[dict[str, Any]]] = {"Inputs": [], "Other columns": []}
    for column in columns_of(table):
        if name_key(column.name) not in shown_later:
            cells = [as_given(cell) for cell in column.cells()]
            group = groups["Inputs" if column.position in inputs else "Other columns"]
            group.append(_column(column.name.replace("_", " "), column.unit, cells))
    others = groups.pop("Other columns")
    for comparison in validation.comparisons.values():
        heading = _wording.axis_label(comparison.name, comparison.unit)
        groups[heading] = _comparison_columns(comparison, study._file.data.kind)
    groups["Other columns"] = others
    remarks = [
        "; ".join(warnings) if status == OK else f"Not solved: {status}"
        for status, warnings in zip(validation.status, validation.point_warnings, strict=True)
    ]
    by_line = table.index.name == "line"
    return {
        "counter": "Line" if by_line else "Row",
        "numbers": list(table.index) if by_line else list(range(1, len(table) + 1)),
        "groups": {heading: columns for heading, columns in groups.items() if columns},
        "remarks": remarks if any(remarks) else None,
    }


def _comparison_columns(comparison: Comparison, kind: str) -> list[dict[str, Any]]:
    band = comparison.coverage_factor * comparison.difference_uncertainty
    outside = (abs(comparison.difference) > band) & (comparison.agreement != "not judged")
    scale = comparison.rms_error
    columns = [
        _column(kind, "", [as_given(x) for x in comparison.measured.tolist()]),
        _column("model", "", aligned(comparison.predicted, scale)),
        _column("miss", "", aligned(comparison.difference, scale), outside.tolist()),
    ]
    if comparison.agreement != "not judged":
        bands = aligned(np.where(comparison.compared, band, np.nan), scale)
        columns.append(_column("±95\u00a0%", "", bands))
    if comparison.reported is not None:
        columns.append(_column("reported", "", [as_given(x) for x in comparison.reported.tolist()]))
    return columns


def _column(
    name: str, unit: str, cells: list[str], marked: list[bool] | None = None
) -> dict[str, Any]:
    return {"name": name, "unit": unit, "cells": cells, "marked": marked or [False] * len(cells)}
