import argparse
import sys
from pathlib import Path

from plugin_build.archive import BuildError, build

parser = argparse.ArgumentParser("python -m plugin_build", description="Pack the QGIS plugin.")
parser.add_argument("output", type=Path, help="the ZIP to write")
output = parser.parse_args().output
try:
    build(output)
except BuildError as error:
    sys.exit(f"error: {error}")
print(f"wrote {output}")
