"""Reading a large table on the command line, beside numpy.loadtxt on the same file.

Each figure is a whole process: its best time of five, taken in turns, and its peak memory.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import families

ROWS, COLUMNS = 1_000_000, 10
OURS = "from john_ellipsoid._cli import main; assert main(['enclosing', sys.argv[1]]) == 0"
# The high-water mark of this process alone: getrusage would count its parent's too.
PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def measure(script: str, path: Path) -> tuple[float, float]:
    began = time.perf_counter()
    command = [sys.executable, "-c", f"import sys; {script}; {PEAK}", path]
    printed = subprocess.run(command, capture_output=True, check=True, text=True).stdout
    return time.perf_counter() - began, 1024 * float(printed.split()[-1])


def main() -> None:
    numbers = pd.DataFrame(families.gaussian(ROWS, COLUMNS)).add_prefix("x")
    labelled = numbers.round(4).assign(site=np.resize(["north", "south", "east"], ROWS))
    used = f"usecols=range({COLUMNS})"
    # loadtxt has no option for a decimal comma, so it gets the same table with points.
    cases = {
        "17 digits": (numbers, {}, ""),
        "4 decimals": (numbers.round(4), {}, ""),
        "4 decimals, and a column of labels": (labelled, {}, used),
        "4 decimals, with `;` and `,`": (numbers.round(4), {"sep": ";", "decimal": ","}, ""),
    }
    print("| Cells | Read and enclosed | `loadtxt` | Ratio | Peak memory | Over the array's |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        plain, own = Path(folder) / "plain.csv", Path(folder) / "own.csv"
        for name, (table, dialect, options) in cases.items():
            table.to_csv(plain, index=False)
            if dialect:
                table.to_csv(own, index=False, **dialect)
            peer = f"import numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1, {options})"
            turns = [
                (measure(OURS, own if dialect else plain), measure(peer, plain)) for _ in range(5)
            ]
            (ours, peak), (theirs, _) = np.min(turns, axis=0)
            print(
                f"| {name} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} | "
                f"{peak / 1e6:.0f} MB | {peak / (8 * ROWS * COLUMNS):.1f} |"
            )


if __name__ == "__main__":
    main()
