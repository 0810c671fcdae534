"""The calibration file: versioned JSON."""

import re
from pathlib import Path
from typing import Literal

import numpy as np
import pydantic

from filmrig._documents import Schema, check_version, json_bytes, load_json, parse
from filmrig._errors import InputError
from filmrig._reading import FilePath
from filmrig._saving import save_files
from filmrig.calibration._calibration import HIGHEST_DEGREE, Calibration
from filmrig.calibration._polynomial import ScaledPolynomial

FORMAT = "filmrig-calibration"
FORMAT_VERSION = 1


class _Channel(Schema):
    name: str
    unit: str
    values: list[float]


class _Scaled(Schema):
    centre: float
    half_span: pydantic.PositiveFloat
    coefficients: list[float]
    error_factor: list[list[float]]


class _Source(Schema):
    file: str
    sha256: str


class _CalibrationFile(Schema):
    format: str
    format_version: int
    law: Literal["polynomial"]
    degree: int = pydantic.Field(ge=1, le=HIGHEST_DEGREE)
    coefficients: list[float]
    standard_errors: list[float]
    covariance: list[list[float]]
    residual_standard_deviation: float
    degrees_of_freedom: int
    reference: _Channel
    reading: _Channel
    residuals: list[float]
    scaled: _Scaled
    source: _Source


def save_calibration(calibration: Calibration, path: FilePath) -> None:
    """Save as JSON. An existing file is replaced whole or not at all."""
    if Path(path).suffix.lower() not in (".json", ""):
        raise InputError(f"{path}: a calibration is saved as .json. Change the extension.")
    save_files({Path(path): calibration_bytes(calibration)})


def calibration_bytes(calibration: Calibration) -> bytes:
    curve = calibration._curve
    file = _CalibrationFile(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        law="polynomial",
        degree=calibration.degree,
        coefficients=calibration.coefficients.tolist(),
        standard_errors=calibration.standard_errors.tolist(),
        covariance=calibration.covariance.tolist(),
        residual_standard_deviation=calibration.residual_standard_deviation,
        degrees_of_freedom=calibration.degrees_of_freedom,
        reference=_Channel(
            name=calibration.reference,
            unit=calibration.reference_unit,
            values=calibration.references.tolist(),
        ),
        reading=_Channel(
            name=calibration.reading,
            unit=calibration.reading_unit,
            values=calibration.readings.tolist(),
        ),
        residuals=calibration.residuals.tolist(),
        scaled=_Scaled(
            centre=curve.centre,
            half_span=curve.half_span,
            coefficients=curve.coefficients.tolist(),
            error_factor=curve.error_factor.tolist(),
        ),
        # The folder would differ from one machine to the next.
        source=_Source(
            file=re.split(r"[\\/]", calibration.source)[-1], sha256=calibration.source_sha256
        ),
    )
    return json_bytes(file.model_dump())


def load_calibration(path: FilePath) -> Calibration:
    """Open a calibration saved by this or any earlier release."""
    return calibration_from(load_json(Path(path)), str(Path(path)))


def calibration_from(document: object, place: str) -> Calibration:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{place}: this is not a calibration. Make one with filmrig calibrate.")
    check_version(document, FORMAT_VERSION, place)
    file = parse(_CalibrationFile, document, place)
    edited = InputError(
        f"{place}: its parts contradict each other, as after an edit. Calibrate again."
    )
    terms = file.degree + 1
    scaled = file.scaled
    lists = [file.coefficients, file.standard_errors, scaled.coefficients, *scaled.error_factor]
    points = len(file.reference.values)
    if len(scaled.error_factor) != terms or any(len(items) != terms for items in lists):
        raise edited
    if points <= terms or points != len(file.reading.values):
        raise edited
    calibration = Calibration(
        reference=file.reference.name,
        reference_unit=file.reference.unit,
        reading=file.reading.name,
        reading_unit=file.reading.unit,
        references=np.array(file.reference.values),
        readings=np.array(file.reading.values),
        source=file.source.file,
        source_sha256=file.source.sha256,
        _curve=ScaledPolynomial(
            scaled.centre,
            scaled.half_span,
            np.array(scaled.coefficients),
            np.array(scaled.error_factor),
        ),
    )
    # The scaled form is the one applied, so an edit to the plain figures would be ignored.
    # The slack covers another machine's rounding of a term that is all cancellation.
    reach = max(abs(x) for x in calibration.reference_range) ** np.arange(terms)
    slack = 1e-9 * np.max(abs(calibration.coefficients) * reach) / reach
    for saved, derived in (
        (file.coefficients, calibration.coefficients),
        (file.standard_errors, calibration.standard_errors),
    ):
        if np.any(abs(np.array(saved) - derived) > slack + 1e-9 * abs(derived)):
            raise edited
    return calibration
