"""Time and peak memory of `filmrig import` against `pandas.read_csv`, each as a whole process.

python benchmarks/import_speed.py [MEGABYTES]        It needs Linux, and 3 times that much disk.
"""

import os
import shutil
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


def compare(source: Path) -> None:
    """The best of three turns each, because a shared machine's speed wanders."""
    run = source.with_name("run")
    read = "import sys, pandas; {}pandas.read_csv(sys.argv[1])"
    # pandas reads on several threads from version 3.1.
    one_thread = (
        "hasattr(pandas.options.mode, 'max_threads') and pandas.set_option('mode.max_threads', 1); "
    )
    commands: dict[str, list[str | Path]] = {
        "filmrig import": ["-m", "filmrig", "import", source, "--out", run],
        "pandas": ["-c", read.format(""), source],
        "pandas, one thread": ["-c", read.format(one_thread), source],
    }
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    for name in list(commands) * 3:
        results[name].append(measure(*commands[name]))
        shutil.rmtree(run, ignore_errors=True)
    ours = min(results["filmrig import"])[0]
    for name, turns in results.items():
        seconds, memory = min(turns)[0], max(megabytes for _, megabytes in turns)
        print(
            f"  {name}: {seconds:.1f} s, {memory:.0f} MB; filmrig takes {ours / seconds:.2f} of it"
        )


def main() -> None:
    for kind in ("elapsed", "dated"):
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "big.csv")
            measure("-c", MAKE_FILE, source, sys.argv[1] if len(sys.argv) > 1 else "1000", kind)
            print(f"With {kind} times:")
            compare(source)


if __name__ == "__main__":
    main()
