"""The advanced parameters. Each is a keyword of plproj's, in capitals."""

from collections.abc import Iterable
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

from ..findings import Field
from ..translation import tr

COMMON = ("method", "geoid", "geoid_file", "interpolation", "override_crs", "strict")


def fields() -> dict[str, Field]:
    """Describe the field of each keyword. The first of a list is plproj's default."""
    default: dict[str | None, str] = {None: tr("Automatic")}
    return {
        "method": Field(
            tr("Method"),
            choices={
                "best": tr("best: the best installed model"),
                "empirical": tr("empirical: never fall back to a formula"),
                "theoretical": tr("theoretical: the formulas, which are less accurate"),
            },
        ),
        "geoid": Field(
            tr("Geoid for PL-EVRF2007-NH"),
            choices={**default, "2021": "PL-geoid2021", "2011": "PL-geoid2011"},
        ),
        "geoid_file": Field(tr("Your own geoid (GeoTIFF or GTX)"), "file"),
        "interpolation": Field(
            tr("Interpolation in PL-grid-001_2"),
            choices={**default, "idw": tr("idw: as in TRANSPOL"), "bilinear": tr("bilinear")},
        ),
        "override_crs": Field(
            tr("Trust the source system over the input's own"),
            "switch",
            caution=tr("Do so only if you are sure that the input is in the source system."),
        ),
        "strict": Field(tr("Refuse in place of assuming"), "switch"),
        "resampling": Field(
            tr("Resampling"),
            choices={**default, "nearest": tr("nearest"), "bilinear": tr("bilinear")},
        ),
        "no_height_fields": Field(tr("No field holds heights"), "switch"),
        "height_fields": Field(tr("Height fields"), "text"),
        "coordinate_fields": Field(tr("Coordinate fields, in pairs"), "text"),
        "height_layers": Field(tr("DXF layers whose texts are heights"), "text"),
        "always_xy": Field(tr("East first"), "switch"),
        "columns": Field(tr("Columns"), "text"),
        "sep": Field(tr("Separator"), "text"),
        "decimal": Field(
            tr("Decimal mark"), choices={**default, ".": tr("point"), ",": tr("comma")}
        ),
        "encoding": Field(tr("Encoding"), "text"),
        "sheet": Field(tr("Sheet"), "text"),
        "angles_in": Field(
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
        "angles": Field(
            tr("Angles in the result"),
            choices={
                **default,
                "deg": tr("deg: degrees"),
                "dms": tr("dms: degrees, minutes and seconds"),
            },
        ),
        "zeros": Field(
            tr("A height of exactly 0"),
            choices={
                **default,
                "height": tr("height: it is a height"),
                "empty": tr("empty: it stands for no height"),
            },
        ),
        "decimals": Field(tr("Decimal places"), "number"),
        "append": Field(tr("Keep the old values, and add the results as new columns"), "switch"),
        "no_comments": Field(tr("No comment lines in the result"), "switch"),
    }


def parameters(keywords: Iterable[str]) -> list[QgsProcessingParameterDefinition]:
    table, made = fields(), []
    for keyword in keywords:
        field = table[keyword]
        named = keyword.upper(), field.label
        if field.kind == "choice":
            labels = list(field.choices.values())
            parameter = QgsProcessingParameterEnum(*named, labels, defaultValue=0)
        elif field.kind == "switch":
            parameter = QgsProcessingParameterBoolean(*named, defaultValue=False)
        elif field.kind == "file":
            parameter = QgsProcessingParameterFile(*named, optional=True)
        elif field.kind == "number":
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
    """Return the fields that the user has set. plproj warns of any option that it cannot use."""
    table, given = fields(), dict[str, Any]()
    for keyword in keywords:
        field, asked = table[keyword], (values, keyword.upper(), context)
        if field.kind == "choice":
            if index := algorithm.parameterAsEnum(*asked):
                given[keyword] = list(field.choices)[index]
        elif field.kind == "switch":
            if algorithm.parameterAsBoolean(*asked):
                given[keyword] = True
        elif text := algorithm.parameterAsString(*asked):
            is_number = field.kind == "number"
            given[keyword] = algorithm.parameterAsInt(*asked) if is_number else text
    return given
