"""10,000 variants of a three-layer wall, by the command, with one worker and with two."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import report

WALL = """
body = "plate"
initial = 20
layer = [
  { thickness = 0.115, conductivity = 1.3, density = 2100, specific_heat = 960 },
  { thickness = 0.08, conductivity = 0.12, density = 400, specific_heat = 1000 },
  { thickness = 0.006, conductivity = 45, density = 7800, specific_heat = 470 },
]
boundary = { left = { h = 120, ambient = 900 }, right = { h = 12, ambient = 20 } }
output = { x = [0, 0.115, 0.14], t = [3600, 36000, "steady"] }
[sweep]
"layer.2.thickness" = { from = 0.03, to = 0.2, count = 100 }
"boundary.right.h" = { from = 5, to = 30, count = 100 }
"""


def main():
    with tempfile.TemporaryDirectory() as folder:
        problem, taken = Path(folder, "wall.toml"), {}
        problem.write_text(WALL)
        for workers in ("1", "2"):
            command = [Path(sys.executable).with_name("eigenheat"), "sweep", problem, "--workers", workers]
            began = time.perf_counter()
            subprocess.run([*command, "-o", Path(folder, "rows.csv")], check=True, capture_output=True)
            taken[workers] = time.perf_counter() - began
            report(f"10,000 walls, --workers {workers}", taken[workers])
        print(f"two workers are {taken['1'] / taken['2']:.2f} times as fast as one")
