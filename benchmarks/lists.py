"""Lists as people save them, beside the same points as a plain list."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import PLPROJ, commands, verdict
from tests import synthetic

COUNT = 500_000
JOB = ("BL+KRON86", "PL-1992+EVRF2007")


def run(scratch: Path) -> Iterator[str]:
    latitude, longitude, height = (
        np.random.default_rng(0).uniform((50.5, 17, 80), (53.5, 22, 300), (COUNT, 3)).T
    )
    ids, parts = np.arange(COUNT), []
    for angle in (latitude, longitude):
        parts += [angle // 1, angle * 60 % 60 // 1, (angle * 3600 % 60).clip(max=59.9999)]
    decimal, spread = [ids, latitude, longitude, height], [ids, *parts, height]
    marked = "%dd%02d'%08.5f\"N %dd%02d'%08.5f\"E %.3f"
    forms = {
        "plain": ("%d %.9f %.9f %.3f slup", decimal, None),
        "quoted fields": ('"%d","%.9f","%.9f","%.3f","slup"', decimal, 2),
        "degrees, minutes and seconds": ("%d %d %02d %08.5f %d %02d %08.5f %.3f slup", spread, 2),
        "the same with marks": (f"%d {marked} slup", spread, 2),
        "as Polish Excel saves it": ("%d;%.9f;%.9f;%.3f;slup", decimal, 1.5),
    }
    paths = [
        synthetic.write(scratch / f"{i}.txt", *form[:2]) for i, form in enumerate(forms.values())
    ]
    excel = paths[-1].read_text().replace(".", ",").replace("slup", "słup").replace("\n", "\r\n")
    paths[-1].write_bytes(excel.encode("cp1250"))
    theirs = synthetic.write(scratch / "cs2cs.txt", marked, spread[1:])
    (rival, _), (plain, _), *others = commands(
        ("cs2cs", "-d", 4, "EPSG:9702+9650", "EPSG:2180+9651", theirs),
        *((*PLPROJ, "convert", *JOB, path) for path in paths),
        output=scratch / "result.txt",
    )
    yield f"{COUNT:,} plain lines: {plain:.2f} s; cs2cs on angles with marks: {rival:.2f} s"
    for (name, (_, _, target)), (seconds, memory) in zip(
        list(forms.items())[1:], others, strict=True
    ):
        met = verdict(target is not None and seconds <= target * plain)
        ratio = f"{seconds / plain:.2f}x plain (at most {target}x, {met})"
        yield f"{name}: {seconds:.2f} s, {ratio}, {memory:.0f} MB"
