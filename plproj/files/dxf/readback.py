"""Reads a written drawing back, with ezdxf's own reader of tags."""

from collections.abc import Iterator
from typing import Any

from plproj.files.dxf import header
from plproj.files.dxf.tags import BINARY, Drawing, TagError, ezdxf, tagger
from plproj.files.georeference.provenance import Stamp
from plproj.files.job import Job
from plproj.files.verification import Contents
from plproj.messages import phrase

_SAMPLE = 50  # records


def meant(drawing: Drawing, stamp: Stamp) -> Contents:
    """Record what is to be read back: the first point of some entities, by their number."""
    records = [record for record in drawing.sections["ENTITIES"][1:] if drawing.keeps(record)]
    contents = Contents(phrase("the drawing"), len(records), stamp.fact("system"))
    for index in range(0, len(records), len(records) // _SAMPLE + 1):
        contents.geometry[index] = records[index].kind
        tags = [drawing.find(records[index].tags, code) for code in (10, 20, 30)]
        contents.sample[index] = tuple(_number(drawing.word(tag)) for tag in tags)
    return contents


def _number(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return float("nan")


def _tags(job: Job) -> Iterator[Any]:
    with job.result.open("rb") as file:
        if file.read(len(BINARY)) == BINARY:
            yield from tagger.binary_tags_loader(BINARY + file.read())
            return
    with job.result.open(encoding="utf-8-sig", errors="replace") as text:
        yield from tagger.ascii_tags_loader(text, skip_comments=False)


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    (wanted,) = written
    actual, first = Contents(wanted.name), dict[int, dict[int, float]]()
    section, previous = "", ""
    with job.writing(ezdxf.DXFError, TagError):
        for code, value in _tags(job):
            word = str(value).strip()
            if previous == "SECTION" and code == 2:
                section = word.upper()
            elif code == 0 and word.upper() == "ENDSEC":
                section = ""
            elif section == "ENTITIES" and code == 0:
                if actual.count in wanted.sample:
                    actual.geometry[actual.count], first[actual.count] = word.upper(), {}
                actual.count += 1
            elif section == "ENTITIES" and actual.count - 1 in first:
                first[actual.count - 1].setdefault(code, _number(value))
            elif not actual.count and actual.system is None:
                actual.system = header.system_in(code, word, previous)
            previous = word.upper()
    nothing = float("nan")
    actual.sample = {
        k: tuple(numbers.get(c, nothing) for c in (10, 20, 30)) for k, numbers in first.items()
    }
    return [actual]
