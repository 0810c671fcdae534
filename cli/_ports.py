"""filmrig ports"""

from filmrig.cli._common import print_columns, progress


def ports() -> None:
    """List this computer's serial ports."""
    from filmrig.acquisition import list_ports

    found = list_ports()
    if found.empty:
        progress("No serial port was found. Check the cable and the adapter's driver.")
    else:
        print_columns([list(found.columns), *found.astype(str).to_numpy().tolist()])
