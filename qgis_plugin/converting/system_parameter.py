"""The parameter for a system. Its value is a plproj name; its type brings the lists."""

from typing import Any

from qgis.core import QgsProcessingParameterString, QgsProcessingParameterType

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
