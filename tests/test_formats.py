"""Files saved by a release open in every later one. Add samples; never edit them."""

import json
from pathlib import Path

import pytest

from filmrig.calibration import load_calibration
from filmrig.models import solve
from filmrig.validation import validate, write_report

VERSION_1 = Path(__file__).parent / "formats" / "version-1"


def test_case_version_1():
    assert solve(VERSION_1 / "case.toml")["load [N]"].item() == pytest.approx(33.60304)


def test_calibration_version_1():
    # It was fitted to 0.5 + 2 x, 0.01 above and below, at x = 0 and 5.
    calibration = load_calibration(VERSION_1 / "calibration.json")
    assert calibration.coefficients == pytest.approx([0.5, 2])
    assert calibration.standard_errors == pytest.approx([0.01, 0.01 * 2**0.5 / 5])
    assert calibration.residuals == pytest.approx([0.01, -0.01, 0.01, -0.01])
    assert calibration.invert([4.5]).values == pytest.approx([2])
    assert (calibration.reference_unit, calibration.reading_unit) == ("mil", "V")


def keys(node, path=""):
    if isinstance(node, list):
        return {key for item in node for key in keys(item, path)}
    if isinstance(node, dict):
        return {key for name, item in node.items() for key in keys(item, f"{path}/{name}")}
    return {path}


def test_study_version_1_gives_a_report_with_every_key_of_version_1(tmp_path):
    result = validate(VERSION_1 / "study.toml")
    assert result.fit.parameters["discharge_coefficient"].value == pytest.approx(0.8, rel=1e-5)
    report = json.loads(write_report(result, tmp_path).with_suffix(".json").read_text("utf-8"))
    assert keys(report) >= keys(json.loads((VERSION_1 / "report.json").read_text("utf-8")))
