"""The bulk code against Python's own numbers, and against the line-by-line code."""

import math
import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plproj.files.lists import list_job
from plproj.files.lists.bulk import byte_columns, vectorised
from plproj.files.lists.detect import sections
from plproj.files.lists.read import text_stream


@settings(max_examples=200)
@given(
    st.lists(
        st.from_regex(r"-?[0-9]{0,9}\.?[0-9]{0,12}", fullmatch=True)
        | st.text("0189.-e+ ,/:ż", max_size=40),
        min_size=1,
        max_size=20,
    )
)
def test_numbers_are_read_as_float_reads_them(texts):
    cells = [text.encode() for text in texts]
    ends = len(byte_columns.MARGIN) + np.cumsum([len(cell) + 1 for cell in cells]) - 1
    buffer = byte_columns.MARGIN + b";".join(cells) + byte_columns.MARGIN
    column = byte_columns.Column(buffer, ends - [len(cell) for cell in cells], ends)
    for text, value, marked in zip(texts, *byte_columns.parsed(column, "."), strict=True):
        if re.fullmatch(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)", text) and len(text.lstrip("-")) <= 32:
            assert (value, marked) == (float(text), "." in text)
        else:
            assert math.isnan(value)


def both_ways(convert, monkeypatch, content, *arguments):
    """The result, which must be the same; and how many lines the bulk code handed on."""
    by_line, handed, read = convert(content, *arguments), [], sections.read_line
    with monkeypatch.context() as patch:
        patch.setattr(list_job, "BULK_FROM", 0)
        patch.setattr(vectorised.sections, "read_line", lambda *a: handed.append(a) or read(*a))
        assert convert(content, *arguments) == by_line
    assert by_line.status < 2, by_line.err
    return len(handed)


TEXTS = [
    "k",
    '"k"',
    '"a b"',
    '"a,b;c"',
    '"a""b"',
    '""',
    '" a"',
    '"a "',
    '"#1"',
    '"/"',
    "ż",
    "a\xa0b",
    "it's",
    "N",
]
STRAY = ['5"', '"a', '"a"b', ' "a;b" ', '"a\nb"']
FLAGS = st.sampled_from([(), ("--format", "csv"), ("--decimals", "0"), ("--decimals", "7")])


@settings(max_examples=80)
@given(
    texts=st.lists(st.sampled_from(TEXTS * 5 + STRAY), min_size=4, max_size=10),
    form=st.sampled_from([" .", ";,", ",.", ",,", "\t,"]),
    quoted=st.booleans(),
    encoding=st.sampled_from(["utf-8", "cp1250", "utf-16"]),
    flags=FLAGS,
)
def test_quoted_fields(convert, monkeypatch, texts, form, quoted, encoding, flags):
    quote = '"' * (quoted or form == ",,")
    rows = []
    for index in range(40):
        numbers = (
            f"{quote}{v + index / 7:.3f}{quote}".replace(".", form[1])
            for v in (5788460, 7500840, -2)
        )
        name, code = (
            (texts[index % 4], texts[index // 4 % len(texts)])
            if index > 29
            else ('"P 1"', '"słup"')
        )
        rows.append(form[0].join([name, *numbers, code]))
    job = ("PL-2000/7+KRON86", "PL-1992+EVRF2007", "--method", "theoretical", *flags)
    handed = both_ways(convert, monkeypatch, "\r\n".join(rows).encode(encoding), *job)
    assert handed <= 12 or set(texts) & set(STRAY) or (quoted and form[0] == " ")


@pytest.mark.parametrize("target", ["PL-1992+EVRF2007", "BL+EVRF2007", "ETRF89:BL+KRON86"])
@pytest.mark.parametrize(
    "flags", [(), ("--format", "csv", "--angles", "dms"), ("--angles", "deg"), ("--decimals", "1")]
)
@pytest.mark.parametrize(
    ("separator", "form"),
    [
        (" ", "{d} {m:02d} {s:08.5f}"),
        (";", "{d};{m};{s:.4f}"),
        (" ", "{d}°{m:02d}′{s:07.4f}″{h}"),
        (" ", "{d}d{m}'{s:.3f}\"{h}"),
        (",", '"{h} {d}°{m}\'{s:.3f}"""'),
        (",", "{d}°{m}'{s:.3f}\""),
        (" ", "{h} {d:03d} {minutes:.6f}"),
        (";", "{degrees:.8f}°{h}"),
    ],
)
def test_angles(convert, monkeypatch, separator, form, target, flags):
    def written(value, letter):
        minutes, seconds = divmod(value * 3600, 60)
        parts = {"d": int(value), "m": int(minutes % 60), "s": seconds, "minutes": value * 60 % 60}
        return form.format(**parts, degrees=value, h=letter)

    points = np.random.default_rng(0).uniform((50, 15), (54, 23), (40, 2))
    rows = [
        separator.join([f"P{i}", written(b, "N"), written(east, "E"), "100.5"])
        for i, (b, east) in enumerate(points)
    ]
    rows[30:30] = [
        rows[0].replace("5", "7", 1),
        rows[1].replace(".", "O", 1),
        rows[2] + f"{separator}E",
        "Koniec",
    ]
    job = ("BL+KRON86", target, "--method", "theoretical", *flags)
    assert both_ways(convert, monkeypatch, "\n".join(rows), *job) <= 6


@pytest.mark.parametrize("line_end", [b"\n", b"\r", b"\r\n"])
def test_line_ends_are_counted_in_a_large_block_as_python_counts_them(line_end):
    data = bytes(random.Random(1).choices(b"\r\nx", k=text_stream.BULK_FROM))
    assert text_stream.occurrences(data, line_end) == data.count(line_end)
