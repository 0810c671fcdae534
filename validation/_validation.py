"""Running a study: fit, predict, carry the uncertainty through, and compare."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from filmrig._arrays import Floats
from filmrig._errors import SolveError, quote
from filmrig._tables.headers import join_header
from filmrig.calibration._uncertainty import combined, effective_degrees_of_freedom
from filmrig.models._case import settings_of
from filmrig.validation._comparison import Comparison, judge, rms
from filmrig.validation._conclusion import conclude
from filmrig.validation._fitting import Fit, fit
from filmrig.validation._prediction import Prediction, predict, propagate
from filmrig.validation._study import Study, StudySource, as_study


@dataclass(frozen=True, kw_only=True, eq=False)
class Validation:
    """A study's result. `conclusion` holds a headline, and then one paragraph for each finding."""

    study: Study
    fit: Fit | None
    comparisons: Mapping[str, Comparison]
    status: tuple[str, ...]
    point_warnings: tuple[tuple[str, ...], ...]
    conclusion: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        """The study's points, with predictions, differences and standard uncertainties."""
        added: dict[str, object] = {}
        for name, comparison in self.comparisons.items():
            unsolved = np.isnan(comparison.predicted)
            for label, values, blank in (
                ("predicted", comparison.predicted, unsolved),
                ("difference", comparison.difference, unsolved),
                ("u.measured", comparison.measured_uncertainty, np.isnan(comparison.measured)),
                ("u.predicted", comparison.predicted_uncertainty, unsolved),
                ("u.difference", comparison.difference_uncertainty, ~comparison.compared),
            ):
                added[join_header(f"{label}.{name}", comparison.unit)] = np.where(
                    blank, np.nan, values
                )
        added["status"] = list(self.status)
        added["warnings"] = ["; ".join(warnings) for warnings in self.point_warnings]
        points = self.study.points.rename(columns={header: f"given.{header}" for header in added})
        return pd.concat([points, pd.DataFrame(added, index=points.index)], axis="columns")


def validate(study: StudySource) -> Validation:
    """Fit what the study frees, and compare the model with the measurements."""
    study = as_study(study)
    fitted = fit(study) if study._parameters else None
    changes = {name: settings_of(fitted.case)[name] for name in fitted.parameters} if fitted else {}
    prediction = predict(study, changes)
    errors = propagate(study, changes, prediction)
    shape = prediction.values.shape
    measured, predicted, difference = (
        combined(sources, shape)
        for sources in (errors.in_measured, errors.in_predicted, errors.in_difference)
    )
    comparisons = {}
    for i, observed in enumerate(study._observed):
        compared = ~np.isnan(prediction.values[:, i] - observed.measured)
        if not compared.any():
            raise SolveError(
                _nothing_to_compare(observed.column_name, observed.measured, prediction)
            )
        sources = [s.with_effects(s.effects[compared, i]) for s in errors.in_difference]
        budget = {source.name: rms(np.sqrt(source.variance)) for source in sources}
        freedom = effective_degrees_of_freedom(
            (budget[source.name] ** 2, source.degrees_of_freedom) for source in sources
        )
        misses = (prediction.values[:, i] - observed.measured)[compared]
        stated = measured[compared, i].any()
        comparisons[observed.name] = Comparison(
            name=observed.name,
            unit=observed.unit.text,
            measured=observed.measured,
            predicted=prediction.values[:, i],
            reported=prediction.reported[:, i] if observed.reported else None,
            measured_uncertainty=measured[:, i],
            predicted_uncertainty=predicted[:, i],
            difference_uncertainty=difference[:, i],
            degrees_of_freedom=freedom,
            agreement=judge(misses, sources, freedom) if stated else "not judged",
            budget={name: x for name, x in sorted(budget.items(), key=lambda p: -p[1]) if x > 0},
        )
    return Validation(
        study=study,
        fit=fitted,
        comparisons=comparisons,
        status=tuple(prediction.status),
        point_warnings=tuple(prediction.warnings),
        conclusion=conclude(study, fitted, list(comparisons.values()), prediction),
    )


def _nothing_to_compare(name: str, measured: Floats, prediction: Prediction) -> str:
    reason = prediction.status[int(np.flatnonzero(~np.isnan(measured))[0])]
    return f"no point with a value of {quote(name)} solved. The first: {reason}"
