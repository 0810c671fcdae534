"""A simulation of Lowe's gas-pad rig: the model's values, read through noisy sensors."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from filmrig._arrays import Floats
from filmrig._documents import load_toml
from filmrig._tables.writing import table_text
from filmrig._units.conversion import convert
from filmrig.acquisition._simulated_sensor import SimulatedSensor
from filmrig.models import load_case, solve
from filmrig.models._case import surroundings_of

STUDY = Path(__file__).with_name("simulated-pad.study.toml")
TRUE_DISCHARGE_COEFFICIENT = 0.83

_CLEARANCES = (0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0)  # mil
_SUPPLY_PRESSURES = (5.0, 10.0, 15.0)  # psig
_CALIBRATION_LEVELS = 9
_FLOW_UNIT = "slpm @ 0 degC"


@dataclass(frozen=True)
class Channel:
    """A sensor, the headers of its calibration table, and the range and degree to calibrate."""

    file_stem: str
    reference: str
    reading: str
    span: tuple[float, float]
    degree: int
    sensor: SimulatedSensor


CHANNELS = (
    Channel(
        "gap-probe", "gap [mil]", "gap_probe [V]", (0.5, 3.5), 2,
        SimulatedSensor(lambda gap: 0.05 + 2.6 * gap - 0.04 * gap**2, noise=0.012),
    ),
    Channel(
        "supply-transducer", "manometer [psig]", "supply_transducer [mV]", (0, 20), 1,
        SimulatedSensor(lambda pressure: 0.31 + 1.62 * pressure, noise=0.03),
    ),
    Channel(
        "flowmeter", f"collected [{_FLOW_UNIT}]", "flowmeter [V]", (0, 8), 2,
        SimulatedSensor(lambda flow: 0.02 + 0.66 * flow - 0.006 * flow**2, noise=0.012),
    ),
    Channel(
        "tap-transducer", "manometer [psig]", "tap_transducer [mV]", (0, 8), 1,
        SimulatedSensor(lambda pressure: -0.12 + 3.9 * pressure, noise=0.08),
    ),
)  # fmt: skip


def simulate_rig(seed: int) -> dict[str, bytes]:
    """The files of one campaign, by name: a calibration table for each sensor, and the readings."""
    random = np.random.default_rng(seed)
    files = {}
    for channel in CHANNELS:
        rising = np.linspace(*channel.span, _CALIBRATION_LEVELS)
        levels = np.concatenate([rising, rising[::-1]])
        table = {channel.reference: levels, channel.reading: channel.sensor.read(levels, random)}
        files[f"{channel.file_stem}.csv"] = _labelled(table, "")

    supply, clearance = np.array(list(itertools.product(_SUPPLY_PRESSURES, _CLEARANCES))).T
    truths = (clearance, supply, *_true_outputs(clearance, supply))
    readings = {"regulator [psig]": supply}
    for channel, truth in zip(CHANNELS, truths, strict=True):
        readings[channel.reading] = channel.sensor.read(truth, random)
    truth_note = f" The true discharge coefficient is {TRUE_DISCHARGE_COEFFICIENT}."
    return {**files, "readings.csv": _labelled(readings, truth_note)}


def _true_outputs(clearance: Floats, supply: Floats) -> tuple[Floats, Floats]:
    """Flow and tap pressure, in the units that their sensors are calibrated in."""
    study = load_toml(STUDY)
    inputs = {**study["inputs"], "discharge_coefficient": TRUE_DISCHARGE_COEFFICIENT}
    case = load_case({"model": study["model"], "inputs": inputs})
    solved = solve(
        case, pd.DataFrame({"clearance [mil]": clearance, "supply_pressure [psig]": supply})
    )
    known = surroundings_of(
        case.with_inputs({"clearance": "1 mil", "supply_pressure": "1 psig"}).inputs()
    )
    flow = convert(solved["mass_flow [kg/s]"], "kg/s", _FLOW_UNIT, gas_constant=known.gas_constant)
    tap = convert(
        solved["tap_pressure [Pa]"], "Pa abs", "psig", ambient_pressure=known.ambient_pressure
    )
    return np.asarray(flow), np.asarray(tap)


def _labelled(columns: dict[str, Floats], note: str) -> bytes:
    return f"# Simulated, not measured.{note}\n{table_text(pd.DataFrame(columns))}".encode()
