"""The drivers, by their name in rig.toml."""

from filmrig.acquisition._drivers.alicat import Alicat
from filmrig.acquisition._drivers.base import Driver
from filmrig.acquisition._drivers.capancdt import CapaNcdt
from filmrig.acquisition._drivers.dsc import Dsc
from filmrig.acquisition._drivers.modbus import Keller, Modbus
from filmrig.acquisition._drivers.scpi import Scpi
from filmrig.acquisition._drivers.text import TextDriver

DRIVERS: dict[str, type[Driver]] = {
    "text": TextDriver,
    "modbus": Modbus,
    "keller": Keller,
    "alicat": Alicat,
    "capancdt": CapaNcdt,
    "dsc": Dsc,
    "scpi": Scpi,
}
