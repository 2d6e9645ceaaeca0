"""What loading the plugin adds to the start of the real QGIS application."""

import statistics
import sys
from pathlib import Path

from harness import scratch

LOAD = """
import time, qgis.utils
start = time.perf_counter()
assert qgis.utils.loadPlugin("qtectonics") and qgis.utils.startPlugin("qtectonics")
open("seconds.txt", "w").write(str(time.perf_counter() - start))
"""


def main():
    sys.path.append(str(Path(__file__).parent.parent / "tests"))
    from qgis_support import ROOT, run_in_application

    with scratch() as folder:
        (folder / "plugins").mkdir()
        (folder / "plugins" / "qtectonics").symlink_to(ROOT)
        (folder / "load.py").write_text(LOAD)
        seconds = []
        for _ in range(5):
            run_in_application(folder / "load.py", folder, start_plugin=False)
            seconds.append(float((folder / "seconds.txt").read_text()))
    print(f"  Loading and starting the plugin, median of 5: {statistics.median(seconds):.3f} s")


if __name__ == "__main__":
    main()
