"""Print the figures of docs/accuracy.md. Everything here is computed or simulated.

python benchmarks/accuracy.py [CAMPAIGNS]
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

from filmrig import FilmrigWarning
from filmrig.datasets import get_dataset
from filmrig.models import load_case, solve
from filmrig.validation import validate
from filmrig.validation._demo import lay_out_simulated_study
from filmrig.validation._simulated_rig import TRUE_DISCHARGE_COEFFICIENT


def circular_pad() -> None:
    dataset = get_dataset("circular-pad")
    results = solve(dataset.case_path, dataset.points())
    for output in ("load [N]", "mass_flow [kg/s]", "entrance_pressure [Pa]"):
        worst = (results[output] / results[f"reported.{output}"] - 1).abs().max()
        print(f"circular-pad, {output}: largest relative difference {worst:.1e}")


def shrouded_step() -> None:
    dataset = get_dataset("shrouded-step-thrust")
    case = load_case(dataset.case_path)
    usual, doubled = (
        solve(case.with_inputs({"grid_refinement": n}), dataset.points(), units="us")
        for n in (1, 2)
    )
    for output in ("load [lbf]", "power_loss [hp]", "flow [gpm]"):
        ours, theirs = (
            np.sqrt(((usual[name] - usual[f"measured.{output}"]) ** 2).mean())
            for name in (output, f"reported.{output}")
        )
        moved = (doubled[output] / usual[output] - 1).abs().max()
        print(
            f"shrouded step, {output}: RMS {ours:.3g}, 1970 {theirs:.3g}; doubled grid {moved:.3%}"
        )


def simulated_campaigns(count: int) -> None:
    held = doubted = 0
    for seed in range(count):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore", FilmrigWarning)
            result = validate(lay_out_simulated_study(Path(folder), seed))
        assert result.fit is not None
        low, high = result.fit.parameters["discharge_coefficient"].interval_95
        held += low <= TRUE_DISCHARGE_COEFFICIENT <= high
        doubted += any(c.agreement != "within uncertainty" for c in result.comparisons.values())
    print(f"simulated pad: the 95 % interval held the truth in {held} of {count} campaigns")
    print(f"simulated pad: the true model was called beyond uncertainty in {doubted} of {count}")


if __name__ == "__main__":
    circular_pad()
    shrouded_step()
    simulated_campaigns(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
