"""The advanced parameters. Each is a keyword of plproj's, in capitals."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..translation import tr

COMMON = ("method", "geoid", "geoid_file", "interpolation", "override_crs", "strict")


@dataclass(frozen=True)
class Option:
    label: str
    kind: str = "choice"
    # Each value with its label, which begins with the word that plproj's messages use.
    choices: dict[str | None, str] = field(default_factory=dict)


def _table() -> dict[str, Option]:
    default: dict[str | None, str] = {None: tr("Automatic")}
    return {
        "method": Option(
            tr("Method"),
            choices={
                "best": tr("best: the best installed model"),
                "empirical": tr("empirical: never fall back to a formula"),
                "theoretical": tr("theoretical: the formulas, which are less accurate"),
            },
        ),
        "geoid": Option(
            tr("Geoid for PL-EVRF2007-NH"),
            choices={**default, "2021": "PL-geoid2021", "2011": "PL-geoid2011"},
        ),
        "geoid_file": Option(tr("Your own geoid (GeoTIFF or GTX)"), "file"),
        "interpolation": Option(
            tr("Interpolation in PL-grid-001_2"),
            choices={**default, "idw": tr("idw: as in TRANSPOL"), "bilinear": tr("bilinear")},
        ),
        "override_crs": Option(tr("Trust the source system over the input's own"), "switch"),
        "strict": Option(tr("Refuse in place of assuming"), "switch"),
        "resampling": Option(
            tr("Resampling"),
            choices={**default, "nearest": tr("nearest"), "bilinear": tr("bilinear")},
        ),
        "no_height_fields": Option(tr("No field holds heights"), "switch"),
        "height_fields": Option(tr("Height fields"), "text"),
        "height_layers": Option(tr("DXF layers whose texts are heights"), "text"),
        "always_xy": Option(tr("East first"), "switch"),
        "columns": Option(tr("Columns"), "text"),
        "sep": Option(tr("Separator"), "text"),
        "decimal": Option(
            tr("Decimal mark"), choices={**default, ".": tr("point"), ",": tr("comma")}
        ),
        "encoding": Option(tr("Encoding"), "text"),
        "sheet": Option(tr("Sheet"), "text"),
        "angles_in": Option(
            tr("Angles in the input"),
            choices={
                **default,
                "deg": tr("deg: degrees"),
                "dm": tr("dm: degrees and minutes"),
                "dms": tr("dms: degrees, minutes and seconds"),
                "packed": tr("packed: DD.MMSS"),
                "grad": tr("grad: grads"),
            },
        ),
        "angles": Option(
            tr("Angles in the result"),
            choices={
                **default,
                "deg": tr("deg: degrees"),
                "dms": tr("dms: degrees, minutes and seconds"),
            },
        ),
        "zeros": Option(
            tr("A height of exactly 0"),
            choices={
                **default,
                "height": tr("height: it is a height"),
                "empty": tr("empty: it stands for no height"),
            },
        ),
        "decimals": Option(tr("Decimal places"), "number"),
        "append": Option(tr("Keep the old values, and add the results as new columns"), "switch"),
        "no_comments": Option(tr("No comment lines in the result"), "switch"),
    }


def parameters(keywords: Iterable[str]) -> list[QgsProcessingParameterDefinition]:
    table, made = _table(), []
    for keyword in keywords:
        option = table[keyword]
        named = keyword.upper(), option.label
        if option.kind == "choice":
            labels = list(option.choices.values())
            parameter = QgsProcessingParameterEnum(*named, labels, defaultValue=0)
        elif option.kind == "switch":
            parameter = QgsProcessingParameterBoolean(*named, defaultValue=False)
        elif option.kind == "file":
            parameter = QgsProcessingParameterFile(*named, optional=True)
        elif option.kind == "number":
            parameter = QgsProcessingParameterNumber(*named, optional=True, minValue=0, maxValue=12)
        else:
            parameter = QgsProcessingParameterString(*named, optional=True)
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        made.append(parameter)
    return made


def chosen(
    algorithm: QgsProcessingAlgorithm,
    keywords: Iterable[str],
    values: dict[str, Any],
    context: QgsProcessingContext,
) -> dict[str, Any]:
    """Return the keywords that the user has set, with their values."""
    table, given = _table(), dict[str, Any]()
    for keyword in keywords:
        option, asked = table[keyword], (values, keyword.upper(), context)
        if option.kind == "choice":
            given[keyword] = list(option.choices)[algorithm.parameterAsEnum(*asked)]
        elif option.kind == "switch":
            given[keyword] = algorithm.parameterAsBoolean(*asked) or None
        elif text := algorithm.parameterAsString(*asked):
            is_number = option.kind == "number"
            given[keyword] = algorithm.parameterAsInt(*asked) if is_number else text
    if "geoid_file" in given:
        given["geoid"] = given.pop("geoid_file")
    return {keyword: value for keyword, value in given.items() if value is not None}
