"""The compiled reader gives what the cell-by-cell reader gives, and no text breaks either."""

import contextlib
import io
import sys
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import john_ellipsoid as je
from john_ellipsoid import _core
from john_ellipsoid._read import Request, _formats, _text, read
from project import ROOT

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "name": RNG.choice(["a", "b c", "d, e", "é"], 3_000),
        "x": RNG.normal(size=3_000),
        "k": RNG.integers(-5, 5, 3_000),
        "late": np.r_[np.zeros(2_000), RNG.normal(size=1_000).round(2)],
    }
)
CSV = FRAME.to_csv(index=False, lineterminator="\n").replace(",0.0\n", ",0\n")
FORMS = {
    "csv": CSV,
    "crlf": CSV.replace("\n", "\r\n"),
    "doubled-cr": CSV.replace("\n", "\r\r\n"),
    "utf-16": CSV.encode("utf-16"),
    "code-page": CSV.encode("cp1252"),
    "blank-lines": CSV.replace("\na,", "\n\na,"),
    "european": FRAME.to_csv(index=False, sep=";", decimal=",").replace(";0,0\n", ";0\n"),
    "tabs": FRAME.to_csv(index=False, sep="\t", quoting=2),
    "spaces": FRAME.to_csv(index=False, sep=" "),
    "trailing": CSV.replace("\n", ",\n"),
}


def read_bytes(content, block_bytes=2_000, at_once=_text._add_at_once):
    with (
        pytest.MonkeyPatch.context() as patch,
        warnings.catch_warnings(action="ignore", category=je.InputWarning),
    ):
        content = content if isinstance(content, bytes) else content.encode()
        patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        patch.setattr(_formats, "BLOCK_BYTES", block_bytes)
        patch.setattr(_text, "_add_at_once", at_once)
        return read("-", Request("t"))


@pytest.mark.parametrize("form", FORMS)
def test_the_body_goes_to_the_compiled_reader(form):
    taken, original = [], _text._add_at_once
    table = read_bytes(FORMS[form], 2_001, lambda *a: taken.append(original(*a)) or taken[-1])
    assert {column.name: column.cells() for column in table.columns} == FRAME.to_dict("list")
    assert len(taken) > 20
    assert taken.count(False) <= 1


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("a,oops,1,0", "line 2500, column 2 ('x'): 'oops' is not a number"),
        ("a,,1,0", "line 2500, column 2 ('x'): the cell is empty"),
        ("a,nan,1,0", "line 2500, column 2 ('x'): 'nan' is not"),
        ("a,1,-inf,0", "infinite entry at line 2500, column 3 ('k')"),
        ('a,"1,5",1,0', "line 2500, column 2 ('x'): the decimal marks differ"),
        ("a,1,1", "line 2500, column 4: this row has 3 cells"),
        ('"a,1,1,0', "line 2500: a quotation mark is not closed"),
    ],
)
def test_a_fault_in_the_body_is_named_by_its_line(cells, message, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(_formats, "BLOCK_BYTES", 2_000)
    lines = CSV.split("\n")
    (tmp_path / "t.csv").write_text("\n".join([*lines[:2_499], cells, *lines[2_499:]]))
    assert message in cli("enclosing", "t.csv").err


def outcome(content, **options):
    try:
        table = read_bytes(content, 300, **options)
    except je.InputError as error:
        return str(error)
    return [(c.name, c.kind, c.flaw, repr(c.cells())) for c in table.columns], list(table.lines)


PIECES = st.sampled_from([*'",;\t \n\r#%.-+eE01\\', '""', "\n\n", "nan", "NA", "é", "1,5", "\n#"])


def mutated(text, edits):
    for place, removed, piece in edits:
        place %= len(text) + 1
        text = text[:place] + piece + text[place + removed :]
    return text


def edits(pieces):
    return st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 3), pieces), max_size=5)


@settings(max_examples=150)
@given(st.sampled_from(["csv", "european", "tabs", "spaces"]), edits(PIECES))
def test_both_readers_agree_on_a_mutated_body(form, changes):
    lines = FORMS[form].split("\n")
    text = "\n".join(lines[:260]) + "\n" + mutated("\n".join(lines[2_500:2_540]), changes)
    assert outcome(text) == outcome(text, at_once=lambda *_: False)


VALID = [
    *((ROOT / "examples" / name).read_bytes() for name in ("pentagon.ine", "candidates.csv")),
    *(form[:700] if isinstance(form, bytes) else form[:700].encode() for form in FORMS.values()),
    b"V-representation\nlinearity 0\nbegin\n3 3 rational\n1 0 0\n1 1/2 0\n1 0 1\nend\n",
    b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
    b"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
    b"solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\n"
    b"endfacet\nendsolid\n",
    b"ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\n"
    b"property float z\nend_header\n0 0 0\n1 1 1\n",
]
RUNS = st.builds(
    lambda piece, count: piece.encode() * count,
    PIECES | st.sampled_from(["9", "*", "/", "begin ", "end ", "linearity 1 ", "sep="]),
    st.sampled_from([1, 1, 2, 20, 3_000]),
)


@settings(max_examples=400)
@given(st.sampled_from(VALID), edits(RUNS | st.binary(max_size=3)))
def test_a_mutated_file_is_read_or_refused_in_bounded_work(valid, changes):
    content, calls = mutated(valid, changes), 0

    def count(*_):
        nonlocal calls
        calls += 1

    with contextlib.suppress(je.InputError):
        read_bytes(content)  # The first reading of a mesh imports its library.
    sys.setprofile(count)
    try:
        with contextlib.suppress(je.InputError):
            read_bytes(content)
    finally:
        sys.setprofile(None)
    assert calls < 50_000 + 500 * len(content)


class Endless(io.RawIOBase):
    def __init__(self, pattern):
        self.pattern, self.given = pattern, 0

    def readable(self):
        return True

    def readinto(self, buffer):
        count = len(buffer) // len(self.pattern) * len(self.pattern)
        buffer[:count] = self.pattern * (count // len(self.pattern))
        self.given += count
        return count


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        (b"1,", "line 1 is longer than the limit"),
        (b"1,2\n", "reading it needs"),
        (b"\0", "not text"),
    ],
)
def test_an_endless_stream_is_refused_early(pattern, message, cli, monkeypatch):
    stream = Endless(pattern)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(stream)))
    monkeypatch.setattr(_core, "memory_limit", lambda options: 1e7)
    assert message in cli("solve", "-").err
    assert stream.given < 5e6


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.csv", "1," * 100_001 + "1\n", "100,002 columns; the limit is 100,000"),
        ("t.csv", 'a,b\n"x,1\n' + "y,2\n" * 100_000, "line 2: a quotation mark"),
        ("t.ine", "begin\n99999999999 9 real\n1 2\nend", "reading it needs"),
    ],
    ids=["columns", "cell", "promise"],
)
def test_the_limits_of_size_are_named(name, content, message, cli, tmp_path):
    (tmp_path / name).write_text(content)
    assert message in cli("inscribed", name).err


def test_a_long_read_shows_a_bar_and_holds_little_but_the_numbers(cli, tmp_path):
    a = RNG.normal(size=(1_000, 10))
    block = io.StringIO()
    np.savetxt(block, a, delimiter=",")
    (tmp_path / "t.csv").write_text(block.getvalue() * 100)
    tracemalloc.start()
    try:
        result = cli("solve", "t.csv", "--progress")
        assert tracemalloc.get_traced_memory()[1] < 3 * 100 * a.nbytes
    finally:
        tracemalloc.stop()
    assert "reading" in result.err
    assert "reading" not in cli("solve", ROOT / "examples/points.csv", "--progress").err
