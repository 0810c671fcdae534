"""Where readings, calibrations and models meet: recording, runs, studies and reports."""

from typing import TYPE_CHECKING

from filmrig._lazy import lazy_names

if TYPE_CHECKING:
    from filmrig.validation._comparison import Comparison
    from filmrig.validation._demo import DemoReport, run_demo
    from filmrig.validation._fitting import Fit, FittedParameter, fit
    from filmrig.validation._report import write_report
    from filmrig.validation._rig_calibration import check_rig, read_calibrated_run, record
    from filmrig.validation._rig_simulation import simulate
    from filmrig.validation._run_export import export_run
    from filmrig.validation._run_plot import plot_run
    from filmrig.validation._study import Study, load_study
    from filmrig.validation._validation import Validation, validate
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "_comparison": ["Comparison"],
            "_demo": ["DemoReport", "run_demo"],
            "_fitting": ["Fit", "FittedParameter", "fit"],
            "_report": ["write_report"],
            "_rig_calibration": ["check_rig", "read_calibrated_run", "record"],
            "_rig_simulation": ["simulate"],
            "_run_export": ["export_run"],
            "_run_plot": ["plot_run"],
            "_study": ["Study", "load_study"],
            "_validation": ["Validation", "validate"],
        },
    )

__all__ = [
    "Comparison",
    "DemoReport",
    "Fit",
    "FittedParameter",
    "Study",
    "Validation",
    "check_rig",
    "export_run",
    "fit",
    "load_study",
    "plot_run",
    "read_calibrated_run",
    "record",
    "run_demo",
    "simulate",
    "validate",
    "write_report",
]
