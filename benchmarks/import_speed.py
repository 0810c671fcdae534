"""Time and peak memory of `filmrig import` against `pandas.read_csv`, each as a whole process.

python benchmarks/import_speed.py [MEGABYTES]        It needs Linux, and 3 times that much disk.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MAKE_FILE = """
import sys, numpy as np, pyarrow as pa, pyarrow.csv
path, size, dated = sys.argv[1], int(sys.argv[2]) * 10**6, sys.argv[3] == "dated"
random, start, rows = np.random.default_rng(0), 0, 100_000
with open(path, "wb") as file:
    file.write(("time [s]" + "".join(f",channel {n} [V]" for n in range(8)) + "\\n").encode())
    while file.tell() < size:
        ticks = np.arange(start, start + rows)
        first = np.datetime64("2024-03-05T10:00:00.000") + ticks if dated else ticks / 1000
        columns = [first, *random.normal(0, 100, (8, rows)).round(6)]
        options = pyarrow.csv.WriteOptions(include_header=False)
        pyarrow.csv.write_csv(pa.table(columns, names=list("012345678")), file, options)
        start += rows
"""


def measure(*arguments: str | Path) -> tuple[float, float]:
    """Wall seconds and peak megabytes of a Python process."""
    os.sync()
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    for kind in ("elapsed", "dated"):
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "big.csv")
            measure("-c", MAKE_FILE, source, sys.argv[1] if len(sys.argv) > 1 else "1000", kind)
            theirs = measure("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", source)
            ours = measure("-m", "filmrig", "import", source, "--out", Path(folder, "run"))
        print(
            f"{kind} times: pandas {theirs[0]:.1f} s, {theirs[1]:.0f} MB; "
            f"filmrig {ours[0]:.1f} s, {ours[1]:.0f} MB; time ratio {ours[0] / theirs[0]:.2f}"
        )


if __name__ == "__main__":
    main()
