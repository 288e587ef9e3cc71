"""plproj's messages name flags and commands. Here they come to name what QGIS shows."""

import re

from qgis.core import QgsApplication, QgsProcessingAlgorithm

from ..translation import tr

_FLAG = re.compile(r"(?:\b(pass|give) )?(?<![\w/\\.-])--([a-z]+(?:-[a-z]+)*)")
_METHOD = re.compile(r'method="(\w+)"(?: \(--method \w+\))?')
_COMMAND = re.compile(r"`plproj (setup|build)( --from FOLDER| FILE)?`")
_LIST = re.compile(r"`plproj list`")
_LIBRARY = re.compile(r"this needs (\w+): run pip install \S+ in plproj's source folder")


def for_dialog(sentence: str, algorithm: QgsProcessingAlgorithm) -> str:
    def parameter(flag: re.Match[str]) -> str:
        found = algorithm.parameterDefinition(flag[2].replace("-", "_").upper())
        return f"{'set ' * bool(flag[1])}“{found.description()}”" if found else flag[0]

    if algorithm.parameterDefinition("NO_HEIGHT_FIELDS"):
        sentence = sentence.replace("--height-fields none", "--no-height-fields")
    sentence = _FLAG.sub(parameter, _METHOD.sub(r"--method \1", sentence))
    sentence = _COMMAND.sub(lambda command: _in_toolbox(command[1]), sentence)
    sentence = _LIST.sub("the algorithm's dialog", sentence)
    sentence = sentence.replace("SRC and DST", "the source and the target")
    return _LIBRARY.sub(lambda library: _without(library[1]), sentence)


def _in_toolbox(name: str) -> str:
    found = QgsApplication.processingRegistry().algorithmById(f"plproj:{name}")
    title = f"“{found.displayName()}” " if found else ""
    return f"{title}(plproj:{name}) in the Processing Toolbox"


def _without(library: str) -> str:
    if library in ("pyogrio", "pyarrow"):
        remedy = tr("Add the file to the map, and convert it with “Convert a layer”.")
    elif library in ("openpyxl", "xlrd"):
        remedy = tr("Save the sheet as CSV, and convert that to a CSV file.")
    else:
        remedy = tr(
            "Add that library to the Python of QGIS and start QGIS again, or convert the file "
            "with plproj's command line, which is installed separately."
        )
    lack = tr("This format needs the library {library}, which the Python of this QGIS lacks.")
    return f"{lack.format(library=library)} {remedy}"
