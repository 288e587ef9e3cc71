"""Runs plproj and other programs as a user would."""

import csv
import io
import os
import shutil
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

PLPROJ = (sys.executable, "-m", "plproj")


class Finished(NamedTuple):
    status: int
    raw: bytes
    err: str

    @property
    def out(self):
        return self.raw.decode()

    @property
    def table(self):
        return list(csv.reader(io.StringIO(self.out, newline="")))


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def run(*words, stdin=b"", env=None, **options):
    done = subprocess.run(
        [str(word) for word in words],
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        env=os.environ | {name: str(value) for name, value in (env or {}).items()},
        timeout=600,
        **options,
    )
    return Finished(done.returncode, done.stdout, done.stderr.decode(errors="replace"))


def output(*words, **options):
    done = run(*words, **options)
    assert done.status == 0, done.err + done.out
    return done.out


def through(name, arguments, columns, **options):
    """Three columns through cct or cs2cs; NaN where it refuses a point."""
    lines = "".join(f"{x:.12f} {y:.12f} {z:.6f} 0\n" for x, y, z in zip(*columns, strict=True))
    text = output(program(name), "-d", "11", *arguments, stdin=lines, **options)
    rows = [line.split()[:3] for line in text.splitlines() if not line.startswith(" (")]
    rows = [["nan"] * 3 if row[0] in "#*" else row for row in rows if row]
    return np.array(rows, float).T
