"""`make bench`: speed, as ratios measured side by side. It needs `plproj setup` to have run."""

import compileall
import os
import platform
import sys
import tempfile
from pathlib import Path

with tempfile.TemporaryDirectory() as folder:
    # Before PROJ starts, so that the stock programs find the grids and the user's home stays clean.
    os.environ["PROJ_USER_WRITABLE_DIRECTORY"] = str(Path(folder, "proj"))
    os.environ["PROJ_NETWORK"] = "OFF"

    import pyproj

    from benchmarks import accuracy, arrays, county, files, layers, lists, plugin, survey
    from benchmarks.heights import rates
    from plproj.cli.main import main

    groups = {
        "arrays": arrays.jobs,
        "ceiling": arrays.ceiling,
        "corners": arrays.corners,
        "point": arrays.one_point,
        "cell": arrays.displaced_cell,
        "build": files.build,
        "text": files.text,
        "lists": lists.run,
        "release": files.release,
        "dem": files.dem,
        "laz": files.laz,
        "layers": layers.run,
        "gml": county.gml,
        "plugin": plugin.run,
        "survey": survey.run,
        "accuracy": accuracy.run,
        "heights": rates.run,
    }
    if not set(sys.argv[1:]) <= set(groups):
        sys.exit(f"choose from {', '.join(groups)}")
    for package in ("plproj", "grid_build"):  # as pip does when it installs them
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    if main(["install"]):
        sys.exit(2)
    print(f"{platform.platform()}, {os.cpu_count()} cores, PROJ {pyproj.proj_version_str}")
    for name in sys.argv[1:] or groups:
        with tempfile.TemporaryDirectory() as scratch:
            for line in groups[name](Path(scratch)):
                print(line, flush=True)
