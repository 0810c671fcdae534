"""Studies: fitting a model to measurements, comparing the two, and reporting."""

from filmrig.validation._comparison import Comparison
from filmrig.validation._demo import DemoReport, run_demo
from filmrig.validation._fitting import Fit, FittedParameter, fit
from filmrig.validation._report import write_report
from filmrig.validation._study import Study, load_study
from filmrig.validation._validation import Validation, validate

__all__ = [
    "Comparison",
    "DemoReport",
    "Fit",
    "FittedParameter",
    "Study",
    "Validation",
    "fit",
    "load_study",
    "run_demo",
    "validate",
    "write_report",
]
