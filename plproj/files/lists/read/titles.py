"""Looks in a title or a comment for a point, or for the name of a system."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.geodesy import limits
from plproj.geodesy.names import from_epsg, height_named, parse
from plproj.geodesy.systems import BL, System

_NUMBER = r"(?<![\d.])\d+(?:\.\d+|,\d{1,4}(?![\d.])|(?<!\d{3}),\d{5,}(?![\d.]))?(?![\d]|\.\d)"
_MINUTES = r"(?:\s?[°º˚]\s?| )[0-5]?\d"
_SEXAGESIMAL = (
    rf"(?<![\d.,])(?:4[89]|5[0-5]){_MINUTES}.{{0,24}}?(?<![\d.,])(?:1[3-9]|2[0-4]){_MINUTES}"
)
_FAMILIES = {"92": "PL-1992", "2000": "PL-2000", "65": "1965", "42": "1942"}
_PLANE = (
    r"(?:\buk[lł]\w*\.?(?:\s+wsp\S+)?(?:\s+p[lł]askich|\s+poziomy)?|\bpuwg|\bpl|\bcs|\bsystem)"
    r"[-\s:_„\"']*(?:pl-?|puwg[-\s]?)?(?:19)?(92|2000|65|42)\b"
    r"|\b(?:19)?(92|2000|65)[\"”']?[\s,]+(?:stref|zone)"
)
_ZONE = r"(?:stref\w+|zone|(?:2000|65)\s?/)\s*(\d|iv|i{1,3}|v)\b"
_HEIGHT = r"\bkron(?:s[zt]\w+)?[-\s_']*\d+|\bkrons[zt]\w+|(?<![a-z])evrf[-\s_]*\d*|\bamsterdam"
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5}


def holds_a_point(text: str, system: System | None) -> bool:
    """Tell whether two neighbouring numbers have a coordinate's size and precision."""
    if len(re.findall(r"\d\d", text)) < 2:
        return False
    grouped = r"(?<![\d.,])(?:\d\s)?\d{3}\s\d{3}[.,]"  # as in 5 790 100,00
    text = re.sub(grouped, lambda match: "".join(match[0].split()), text)
    for pair in pairwise(re.findall(_NUMBER, text)):
        a, b = values = [float(number.replace(",", ".")) for number in pair]
        decimals = min(len(number.replace(",", ".").partition(".")[2]) for number in pair)
        ours = (
            system
            and system.coordinates != BL
            and (limits.holds(system, a, b) or limits.holds(system, b, a))
        )
        metres = decimals and all(1e5 <= value < 1e7 for value in values)
        degrees = decimals > 1 and 48 <= max(values) <= 56 and 13 <= min(values) <= 25
        if ours or metres or degrees or (system is None and decimals > 1):
            return True
    return re.search(_SEXAGESIMAL, text) is not None and bool(re.search(r"[°º˚]|\d[.,]\d", text))


class Named(NamedTuple):
    """The systems that a text mentions."""

    families: set[str]
    zones: set[int]
    heights: set[str]

    def contradicts(self, system: System) -> bool:
        """Tell whether the text names only other systems. "From 1965 to 2000" suits both."""
        row = system.coordinates
        # A list of B and L may well mention the plane system of the job.
        family = row.method == "geodetic" or any(map(row.family.startswith, self.families))
        zone = not self.zones or row.zone is None or row.zone in self.zones
        height = not self.heights or system.height is None or system.height in self.heights
        return not height or bool(self.families and not (family and zone))

    def in_place_of(self, system: System) -> System | None:
        """Return the one system that the text names, completed from ``system``, if there is one."""
        if any(len(names) > 1 for names in self):
            return None
        plane, height = str(replace(system, height=None)), min(self.heights, default=system.height)
        if self._replace(heights=set()).contradicts(system):
            plane = "/".join(map(str, (*self.families, *self.zones)))
        try:
            other = parse(f"{plane}+{height}" if height else plane)
        except PlprojError:
            return None
        return None if self.contradicts(other) else other


def named(text: str) -> Named:
    text = text.lower()
    families = {_FAMILIES[a or b] for a, b in re.findall(_PLANE, text)}
    families |= {
        name
        for name, form in (("UTM", r"\butm\b"), ("GUGIK80", r"gugik\W?80"), ("BL", r"\bwgs\W?84"))
        if re.search(form, text)
    }
    zones = {_ROMAN.get(zone) or int(zone) for zone in re.findall(_ZONE, text)}
    heights = {height_named(word) or word.upper() for word in re.findall(_HEIGHT, text)}
    for code in re.findall(r"epsg\W{0,3}(\d{4,5})", text):
        if system := from_epsg(int(code)):
            families.add(system.coordinates.family)
            zones.update(filter(None, [system.coordinates.zone]))
    return Named(families, zones, heights)
