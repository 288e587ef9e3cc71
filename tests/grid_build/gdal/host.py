"""Stands in for QGIS: it has its own use of GDAL, and makes ``calls`` on a worker thread.

Each line of input is a call. The answer also tells what the call has left behind.
"""

import gc
import json
import os
import sys
import traceback
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from osgeo import gdal, osr

import plproj
from tests.grid_build.gdal import calls

SETTINGS = {"GTIFF_REPORT_COMPD_CS": "NO", "GDAL_TIFF_INTERNAL_MASK": "NO"}  # plproj needs YES


def state():
    files = set()
    for number in os.listdir("/proc/self/fd"):
        with suppress(FileNotFoundError):
            files.add(os.readlink(f"/proc/self/fd/{number}"))
    return {
        "exceptions": [gdal.GetUseExceptions(), osr.GetUseExceptions()],
        "settings": [gdal.GetConfigOption(name) for name in SETTINGS],
        "cache": gdal.GetCacheMax(),
        "in memory": gdal.ReadDirRecursive("/vsimem/") or [],
        "open": sorted(name for name in files if "/case-" in name),
    }


def answer(name, arguments):
    heard = []
    gdal.PushErrorHandler(lambda kind, number, message: heard.append(message))
    before = state()
    try:
        result = getattr(calls, name)(*arguments)
        after = state()
    except plproj.PlprojError as error:
        result, after = {"error": str(error)}, state()  # while its traceback lives
    except Exception:
        return {"crash": traceback.format_exc()}
    finally:
        gdal.Error(gdal.CE_Warning, 1, "the host's own")
        gdal.PopErrorHandler()
    return {"result": result, "before": before, "after": after, "heard": heard}


def serve(exceptions):
    for module in (gdal, osr):
        module.UseExceptions() if exceptions else module.DontUseExceptions()
    for name, value in SETTINGS.items():
        gdal.SetConfigOption(name, value)
    gc.disable()  # a file must not wait for the collector to be closed
    warnings.simplefilter("always")
    with ThreadPoolExecutor(1) as pool:
        for line in sys.stdin:
            os.environ["PLPROJ_DATA"], name, arguments = json.loads(line)
            print(json.dumps(pool.submit(answer, name, arguments).result()), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1] == "exceptions")
