"""Tells the encoding of text as Polish users save it."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_ASCII = bytes(range(128))
# A Polish letter in UTF-8. In the code pages these begin with Ă, Ä or Ĺ, which Polish lacks.
_UTF_8 = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
# The two code pages differ, among Polish letters, only in ą, ś, ź and their capitals.
_CP1250 = re.compile(rb"[\x80-\x9f\xa5\xb9]")
_ISO_8859_2 = re.compile(
    rb"[A-Za-z\xc0-\xff\xb3\xa3][\xa1\xa6\xac\xb1\xb6\xbc](?![0-9])|[\xa1\xa6\xac\xb6\xbc][A-Za-z\xc0-\xff]"
)


def declared_encoding(head: bytes) -> tuple[str | None, bytes]:
    """Return the Unicode encoding that the start of a file shows, and its byte-order mark."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, mark
    head = head[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return ("utf-16-le" if odd > even else "utf-16-be"), b""
    return None, b""


def byte_encoding(data: bytes, usual: str = "cp1250") -> str:
    """Name the encoding of ``data``: UTF-8, or else the code page in which it reads as Polish."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        rare = data.translate(None, _ASCII)  # a quick way to rule each search out
        if _UTF_8.search(rare) and _UTF_8.search(data):
            return "utf-8"  # with stray bytes, which decoding will report
        if _CP1250.search(rare):
            return "cp1250"
        hinted = any(byte in rare for byte in b"\xa1\xa6\xac\xb1\xb6\xbc")
        return "iso8859-2" if hinted and _ISO_8859_2.search(data) else usual
    return "utf-8"
