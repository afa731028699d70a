"""Matrix Market files, and the compression that they share with models."""

import bz2
import gzip
import io
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import john_ellipsoid as je
from john_ellipsoid import _core
from john_ellipsoid._read import Request, read

ROW = "%%MatrixMarket matrix array real general\n1 2\n3\n4\n"


@pytest.fixture
def matrix_of(tmp_path):
    def dense(content):
        (tmp_path / "m").write_bytes(content.encode() if isinstance(content, str) else content)
        return read(str(tmp_path / "m"), Request("m")).rows.toarray().tolist()

    return dense


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_what_scipy_writes_is_read_back(layout, kind, symmetry, matrix_of):
    full = np.random.default_rng(0).integers(-3, 4, (5, 5)).astype(kind)
    matrix = {"general": full[:3], "symmetric": full + full.T}.get(symmetry, full - full.T)
    scipy.io.mmwrite(file := io.BytesIO(), layout(matrix), symmetry=symmetry)
    assert matrix_of(file.getvalue()) == matrix.tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("coordinate integer general\n1 2 2\n1 1 1e3\n1 2 2.5", [[1000, 2.5]]),
        ("array integer general\n1 2\n1e3\n+2.5", [[1000, 2.5]]),
        ("array integer general\n1 1\n100000000000000000000", [[1e20]]),
        ("coordinate real general\n1.0 2 1\n1.0 2e0 7", [[0, 7]]),
        ("coordinate pattern symmetric\n2 2 2\n1 1\n2 1", [[1, 1], [1, 0]]),
        ("coordinate real skew-symmetric\n2 2 1\n1 2 5", [[0, 5], [-5, 0]]),
        ("coordinate real general\n1 2 0", [[0, 0]]),
    ],
)
def test_each_entry_is_the_number_that_is_written(text, expected, matrix_of):
    assert matrix_of(f"%%MatrixMarket matrix {text}") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("array real symmetric\n2 2\n1\n2", "call for 3 entries, and it has 2"),
        ("array real symmetric\n2 2\n1\n2\n2\n3", "call for 3 entries, and it has 4"),
        ("array real skew-symmetric\n3 3\n1\n2", "call for 3 entries, and it has 2"),
        ("coordinate real general\n2 2 1\n1 1 1\n2 2 1", "call for 1 entries, and it has 2"),
        ("array real general\n0 3", "line 2: the array is empty"),
        ("array real general\n3 0", "line 2: the array is empty"),
        ("array real symmetric\n2 3\n1\n2\n3", "cannot have a symmetry"),
        ("coordinate real general\n2 2 1\n1 1.5 1", "line 3 has an index that is not a whole"),
        ("coordinate real general\n2 2 1\n0 1 1", "line 3 has an index outside"),
        ("coordinate real general\n2 2 1\n1 inf 1", "line 3 has an index outside"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 1", "line 3 is on the diagonal"),
        ("coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1", "line 4 mirrors another entry"),
        ("coordinate pattern general\n2 2 1\n1 1 5", "line 3: expected 2 numbers"),
        ("array pattern general\n1 1\n1", "its banner has 'pattern'"),
        ("array real\n1 1\n1", "in place of general or symmetric"),
    ],
)
def test_a_damaged_matrix_is_refused(text, message, matrix_of):
    with pytest.raises(je.InputError, match=message):
        matrix_of(f"%%MatrixMarket matrix {text}")


def test_repeated_entries_are_added_with_a_warning(matrix_of):
    with pytest.warns(je.InputWarning, match="line 4 repeats"):
        found = matrix_of("%%MatrixMarket matrix coordinate real general\n1 1 2\n1 1 2\n1 1 3")
    assert found == [[5]]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(ROW.encode()),
        bz2.compress(ROW.encode()),
        gzip.compress(ROW[:9].encode()) + gzip.compress(ROW[9:].encode()),
        ROW.encode("utf-16-le"),
        ROW[1:],
        "% a licence\n" * 2000 + ROW,
    ],
    ids=range(6),
)
def test_a_matrix_is_known_however_it_is_stored(content, matrix_of):
    assert matrix_of(content) == [[3, 4]]


@pytest.mark.parametrize("module", [gzip, bz2])
def test_a_compressed_file_may_be_the_standard_input(module, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(module.compress(ROW.encode()))))
    assert read("-", Request("-")).rows.toarray().tolist() == [[3, 4]]


@pytest.mark.parametrize("module", [gzip, bz2])
def test_a_compressed_file_is_refused_for_its_true_cause(module, matrix_of, monkeypatch):
    with pytest.raises(je.InputError, match=f"cannot be read as {module.__name__}"):
        matrix_of(module.compress(ROW.encode())[:-9])
    with pytest.raises(je.InputError, match="unpack it first"):
        matrix_of(module.compress(b"x,y\n1,2\n"))
    monkeypatch.setattr(_core, "memory_limit", lambda _: 10**7)
    with pytest.raises(_core.TooLargeError):  # Unpacking stops before it comes to the cut.
        matrix_of(module.compress(ROW.encode() + b"0\n" * 2**21)[:-4])
