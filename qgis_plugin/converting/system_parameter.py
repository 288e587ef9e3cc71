"""The parameter for a system. Its value is a plproj name; its type brings the lists."""

from typing import Any

from qgis.core import QgsProcessingParameterString, QgsProcessingParameterType

import plproj

from ..translation import tr

TYPE = "plproj_system"


class SystemParameter(QgsProcessingParameterString):
    def type(self) -> str:
        return TYPE

    def clone(self) -> "SystemParameter":
        twin = SystemParameter(self.name(), self.description(), self.defaultValue())
        twin.setFlags(self.flags())
        twin.setMetadata(self.metadata())
        return twin


def system_parameter(
    name: str, label: str, for_lists: bool, stated_by: str = ""
) -> SystemParameter:
    """Make the parameter for one system, filled in from the input that ``stated_by`` names.

    ``for_lists`` offers XYZ and open zones too, which only point lists can be in.
    """
    parameter = SystemParameter(name, label)
    parameter.setMetadata({"for_lists": for_lists, "stated_by": stated_by})
    return parameter


def coordinate_titles(for_lists: bool) -> dict[str, str]:
    """Return the entries of the list of coordinates, by their names in plproj."""
    names = plproj.systems().coordinates
    with_zones = {name.partition("/")[0] for name in names if "/" in name}
    return {
        name: _title(name, name in with_zones)
        for name in names
        if for_lists or name not in (*with_zones, "XYZ")
    }


def _title(coordinates: str, is_open: bool) -> str:
    family, _, zone = coordinates.partition("/")
    if zone:
        return tr("{system}, zone {zone}").format(system=family, zone=zone)
    if is_open:
        return tr("{system}, the zone of each point").format(system=family)
    titles = {"BL": tr("Latitude and longitude (BL)"), "XYZ": tr("Geocentric (XYZ)")}
    return titles.get(coordinates, coordinates)


def height_titles(is_source: bool) -> dict[str, str]:
    """Return the entries of the list of heights, by their names in plproj."""
    unnamed = tr("Heights not stated") if is_source else tr("The same heights")
    return {"": unnamed, **plproj.systems().heights, "h": tr("Ellipsoidal heights (h)")}


def list_entries(name: str, for_lists: bool, is_source: bool) -> list[str]:
    """Return what a person picks in each list to get a system, or nothing if the lists lack it."""
    system, parts, titles = plproj.recognise(name), plproj.systems(), coordinate_titles(for_lists)
    if system is None or system.coordinates not in titles:
        return []
    entries = [titles[system.coordinates]]
    if system.coordinates != "XYZ":
        entries.append(height_titles(is_source)[system.height or ""])
    if len(parts.coordinates[system.coordinates]) > 1:
        entries.append(parts.frames[system.frame])
    return entries


class SystemType(QgsProcessingParameterType):
    """Describes the parameter in qgis_process. For its own inputs, a model takes a string."""

    def id(self) -> str:
        return TYPE

    def name(self) -> str:
        return tr("Polish system (plproj)")

    def description(self) -> str:
        return tr("A plproj name, such as PL-2000/7+KRON86")

    def acceptedStringValues(self) -> list[str]:
        return [self.description()]

    def acceptedParameterTypes(self) -> list[str]:
        return ["string"]

    def acceptedOutputTypes(self) -> list[str]:
        return ["outputString"]

    def flags(self) -> Any:
        return super().flags() & ~QgsProcessingParameterType.ParameterFlag.ExposeToModeler

    def create(self, name: str) -> SystemParameter:
        return SystemParameter(name)
