"""Reads and writes angles: degrees, minutes and seconds in any form, and grads."""

import functools
import re
from typing import NamedTuple

from plproj.files.lists.read.fields import DEGREE, MINUTE, SECOND, FieldError, number, write_number
from plproj.messages import (
    message,
)

_NUMBER = r"\d+(?:[.,]\d*)?"
_SMALL = r"\d{1,2}(?:[.,]\d*)?"
_ANGLE = (
    rf"(?P<before>[NE])?\s*(?:(?P<d>\d{{1,3}})(?:"
    rf"(?:\s?{DEGREE}\s?|[ :-])(?P<m>\d{{1,2}})(?:\s?{MINUTE}\s?|[ :-])(?P<s>{_SMALL}){SECOND}?"
    rf"|(?:\s?{DEGREE}\s?|[ :]|-(?=.*{MINUTE}))(?P<only>{_SMALL}){MINUTE}?)"
    rf"|(?P<plain>{_NUMBER})\s?(?:(?P<grads>g|gon|grad)|{DEGREE})?)\s*(?P<after>[NE])?"
)
# The hemisphere may stand for the degree sign, as in 21E00'45".
_LETTER_WITHIN = rf"(?<=\d)[NE](?= ?[\d.,]+{MINUTE})"
DEGREES_IN_A_GRAD = 0.9


class Unit(NamedTuple):
    flag: str  # of --angles-in
    decimals: int  # that keep a hundredth of a millimetre
    degrees: float  # in one of the last number that is written


UNITS = {
    "deg": Unit("deg", 10, 1),
    "dm": Unit("dm", 8, 1 / 60),
    "dms": Unit("dms", 6, 1 / 3600),
    "packed": Unit("packed", 10, 10_000 / 3600),  # 52.13051234 is 52°13′05.1234″
    "grad": Unit("grad", 10, DEGREES_IN_A_GRAD),
    "ddmm": Unit("dm", 8, 1 / 60),  # 5220.085, as in NMEA
    "ddmmss": Unit("dms", 6, 1 / 3600),
}


@functools.cache
def _pattern() -> re.Pattern[str]:
    return re.compile(_ANGLE)


def read(text: str, stated: str | None = None) -> tuple[float, str]:
    """Read an angle as degrees, with the unit in which it stood, or raise FieldError.

    The ``stated`` unit decides only what a single number is.
    """
    parts = _pattern().fullmatch(re.sub(_LETTER_WITHIN, "°", text))
    if not parts:
        return number(text, None), "deg"
    if parts["s"]:
        return _sexagesimal(parts["d"], parts["m"], parts["s"]), "dms"
    if parts["only"]:
        return _sexagesimal(parts["d"], parts["only"], "0"), "dm"
    plain = parts["plain"].replace(",", ".")
    whole, point, fraction = plain.partition(".")
    if parts["grads"] or stated == "grad":
        return float(plain) * DEGREES_IN_A_GRAD, "grad"
    if stated == "packed":
        digits = fraction.ljust(4, "0")
        return _sexagesimal(whole, digits[:2], f"{digits[2:4]}.{digits[4:]}"), "packed"
    if len(whole) > 3 and (stated in ("dm", "dms") or parts["before"] or parts["after"]):
        if len(whole) < 6:
            return _sexagesimal(whole[:-2], whole[-2:] + point + fraction, "0"), "ddmm"
        return _sexagesimal(whole[:-4], whole[-4:-2], whole[-2:] + point + fraction), "ddmmss"
    return float(plain), "deg"


def _sexagesimal(degrees: str, minutes: str, seconds: str) -> float:
    part, rest = number(minutes, None), number(seconds, None)
    if part > 60 or rest > 60 or (part == 60 and minutes.isdecimal()):
        raise FieldError(
            message(
                "angle-over-sixty",
                "{angle} has more than 60 minutes or seconds",
                angle=f"{degrees}°{minutes}′{seconds}″",
            )
        )
    return int(degrees) + part / 60 + rest / 3600


def write(value: float, unit: str, decimals: int, decimal: str) -> tuple[str, ...]:
    """Write an angle as up to three numbers, rounded as a whole so that 59.9999999″ carries."""
    if unit in ("deg", "grad"):
        return (write_number(value / UNITS[unit].degrees, decimals, decimal),)
    if unit == "packed":
        degrees, *rest = write(value, "dms", max(decimals - 4, 0), "")
        return (f"{degrees}{decimal}{''.join(rest)}",)
    scale = 10**decimals
    above, last = divmod(round(value / UNITS[unit].degrees * scale), 60 * scale)
    fraction = f"{decimal}{last % scale:0{decimals}d}" if decimals else ""
    leading = [str(above)] if UNITS[unit].flag == "dm" else [str(above // 60), f"{above % 60:02d}"]
    numbers = (*leading, f"{last // scale:02d}{fraction}")
    return numbers if unit in ("dm", "dms") else ("".join(numbers),)


def hemisphere(text: str) -> str:
    """Return ``N`` or ``E``, if the angle names one."""
    if within := re.search(_LETTER_WITHIN, text):
        return within[0]
    return next((letter for letter in "NE" if letter in (text[:1], text[-1:])), "")


def template(raw: str) -> str:
    """Make a pattern of a field, with {} for each number and {h} for the hemisphere."""
    return re.sub("[NE]", "{h}", re.sub(_NUMBER, "{}", raw))


def unit_named(text: str, in_header: bool) -> str | None:
    """Return the unit that a column's name, or a title, gives."""
    forms = {
        "packed": r"\bd+[.,]mm?ss?|\bst[.,] ?min[.,]? ?sek|packed|upakowan",
        "grad": r"[\[(]\s*(?:g|gon|grad\w*)\s*[\])]|\b(?:w gradach|in grads|in gons?)\b",
        "deg": r"stopni\w* dziesi|decimal deg|\bd+[.,]d{3}",
    }
    if in_header:
        forms["grad"] += r"|(?<![a-z])(?:gon|grad[ys]?)(?![a-z])"
        forms["dms"] = rf"(?<![a-z])(?:dms|dd\W?mm\W?ss)|[°º˚] ?{MINUTE} ?{SECOND}"
        forms["dm"] = r"(?<![a-z])(?:dm|ddm|dd\W?mm)(?![a-z])"
        forms["deg"] += r"|[°º˚]|(?<![a-z])(?:deg|degrees|dd|stopnie|st|dec)(?![a-z])"
    order = ("packed", "grad", "dms", "dm", "deg")
    return next((u for u in order if u in forms and re.search(forms[u], text.lower())), None)


def may_be_packed(text: str) -> bool:
    """Tell whether a plain number reads as dd.mmss too, to a second or finer."""
    return re.fullmatch(r"\d+[.,][0-5]\d[0-5]\d+", text) is not None
