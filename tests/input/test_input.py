"""Every form of input is either solved, untouched, or refused with its cause and place."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import families
import john_ellipsoid as je
from reference import A_STAR, assert_certified, independent_columns

WHOLE = np.random.default_rng(0).integers(-50, 50, (3_000, 6)).astype(float)


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


def unaligned(a):
    shifted = np.zeros(a.nbytes + 1, np.uint8)[1:].view(np.float64).reshape(a.shape)
    shifted[:] = a
    return shifted


FORMS = {
    "list": np.ndarray.tolist,
    "tuples": lambda a: tuple(map(tuple, a)),
    "int8": lambda a: a.astype(np.int8),
    "int64": lambda a: a.astype(np.int64),
    "float16": lambda a: a.astype(np.float16),
    "float32": lambda a: a.astype(np.float32),
    "longdouble": lambda a: a.astype(np.longdouble),
    "big-endian": lambda a: a.astype(">f8"),
    "objects": lambda a: [[Fraction(x), Decimal(y), *rest] for x, y, *rest in a],
    "fortran": np.asfortranarray,
    "negative-strides": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "nothing-masked": lambda a: np.ma.array(a, mask=False),
    "frame": pd.DataFrame,
    "nullable-frame": lambda a: pd.DataFrame(a).astype("Int64"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_answer_and_is_untouched(form):
    given = FORMS[form](WHOLE.copy())
    np.testing.assert_array_equal(je.solve(given).weights, je.solve(WHOLE).weights)
    np.testing.assert_array_equal(np.asarray(given, dtype=float), WHOLE)


CALLS = {
    "solve": je.solve,
    "warm": lambda a: je.solve(a, start=np.arange(len(a)) < 12),
    "scores": je.leverage_scores,
    "sparse-scores": lambda a: je.leverage_scores(a, np.arange(len(a)) < 12),
    "certify": lambda a: je.certify(a, np.arange(len(a)) < 12),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("deficient", [False, True])
@pytest.mark.parametrize("n", [30, 100_003])
@pytest.mark.parametrize(("bad", "word"), [(np.nan, "NaN"), (-np.inf, "infinite entry")])
def test_a_bad_entry_is_named_wherever_it_is(bad, word, n, deficient, call):
    for row, col in [(0, 0), (n // 2, 2), (n - 1, 3)]:
        a = families.gaussian(n, 4)
        if deficient:
            a[:, 3] = 0
        a[row, col] = bad
        with pytest.raises(je.InputError, match=f"{word} at row {row}, column {col}$"):
            CALLS[call](a)


@pytest.mark.parametrize(
    ("a", "message"),
    [
        ([], "no rows"),
        (np.empty((0, 3)), "no rows"),
        (np.empty((3, 0)), "no columns"),
        (3.0, r"two axes.*shape is \(\)"),
        ([1.0, 2.0], r"two axes.*\(2,\).*reshape"),
        (np.ones((2, 3, 4)), r"two axes.*\(2, 3, 4\)"),
        ([[1, 2], [3, 4j]], "complex at row 1, column 1"),
        ([[1, 2], ["3", 4]], r"text \('3'\) at row 1, column 0"),
        ([[1, None], [3, 4]], "missing value at row 0, column 1"),
        ([[1, 2], [3, 10**400]], "no float can hold at row 1, column 1"),
        ([[1, 2], [3]], "row 1 has 1 entries, but row 0 has 2"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 3), "masked entry at row 1, column 0"),
        (list(np.ma.masked_equal([[1, 2], [3, 4]], 3)), "masked entry at row 1, column 0"),
        (pd.DataFrame({"x": [1, 2], "name": ["a", "b"]}), r"text \('a'\) at row 0, column 1"),
        (pd.DataFrame({"x": [1, 2], "y": [3, None]}, dtype="Int64"), "at row 1, column 1"),
        (np.zeros((2, 2), "datetime64[D]"), "datetime64"),
        ("data.csv", "not a str"),
        (None, "not a NoneType"),
        (np.zeros((5_000, 3)), "every entry of the input is zero"),
        (A_STAR * [1, 1e-300], "column 1 is out of range"),
        (A_STAR * [1e300, 1], "column 0 is out of range"),
    ],
)
def test_input_that_cannot_be_solved_is_explained(a, message):
    with pytest.raises(je.InputError, match=message):
        je.solve(a)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[({"eps": eps}, "eps must be") for eps in (0, -1, np.nan, np.inf, "1e-9", None)],
        *[({"max_iter": count}, "max_iter must be") for count in (-1, 2.5, np.nan, "3")],
        *[({"threads": count}, "threads must be") for count in (0, -1, 1.5, True)],
        *[({"time_limit": seconds}, "time_limit must") for seconds in (-1, np.nan, "1")],
        ({"memory_limit": 0}, "memory_limit must be"),
        ({"method": "simplex"}, "method must be"),
        ({"callback": 3}, "callback must be callable"),
        ({"start": [1, 1]}, "one entry per row: 4, not 2"),
        ({"start": [1, -1, 1, 1]}, "row 1 has a negative weight"),
        ({"start": [1, 1, np.nan, 1]}, "row 2 has NaN"),
        ({"start": [0, 0, 0, 0]}, "all zero"),
        ({"start": np.ones((4, 1))}, "one axis"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(je.InputError, match=message):
        je.solve(A_STAR, **options)


def test_input_errors_are_value_errors():
    assert issubclass(je.InputError, ValueError)
    assert issubclass(je.TooLargeError, je.InputError)


BASE = families.gaussian(700, 5)
AWKWARD = {
    "zero-rows": np.vstack([np.zeros((20_000, 5)), BASE, np.zeros((20_000, 5))]),
    "repeated-rows": np.repeat(BASE[:40], 500, axis=0),
    "opposite-rows": np.vstack([BASE, -BASE]),
    "one-column": BASE[:, :1],
    "one-entry": np.array([[-3.0]]),
    "square": BASE[:5],
    "wide-square": families.gaussian(60, 60),
    "huge": BASE * 1e150,
    "tiny": BASE * 1e-150,
    "huge-and-tiny-columns": BASE * [1e150, 1e-150, 1, 1e270, 1e-270],
    "huge-and-tiny-rows": np.vstack([np.tile(BASE, (40, 1)) * 1e-150, BASE[:9] * 1e150]),
    "broadcast-rows": np.broadcast_to([[2.0]], (10_000, 1)),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_input_is_solved(name):
    s = je.solve(AWKWARD[name], 1e-12)
    assert_certified(AWKWARD[name], s, 1e-12)
    assert np.isfinite(s.log_det)


def test_one_column_puts_all_weight_on_the_longest_row():
    for start in (None, [1, 0, 0], [1, 1, 1]):
        np.testing.assert_array_equal(je.solve([[1], [-3], [2]], start=start).weights, [0, 1, 0])


DEFICIENT = {
    "zero-column": np.insert(BASE, 2, 0, axis=1),
    "repeated-column": BASE[:, [0, 1, 1, 2, 3, 0]],
    "rounded-product": families.gaussian(30_000, 4) @ families.gaussian(4, 9, seed=1),
    "fewer-rows-than-columns": families.gaussian(3, 8),
    "one-row": np.array([[1.0, 2.0, 2.0]]),
    "dummies-and-intercept": np.insert(np.eye(6)[np.r_[[0] * 30_000, 1:6]], 0, 1, axis=1),
}


@pytest.mark.parametrize("name", DEFICIENT)
def test_rank_deficient_input_is_solved_in_its_span(name):
    a = DEFICIENT[name]
    rank = np.linalg.matrix_rank(a)
    with pytest.warns(je.RankWarning, match=f"rank {rank} but {a.shape[1]} columns") as caught:
        s = je.solve(a, 1e-12)
    assert caught[0].filename == __file__
    assert s.rank == rank
    assert_certified(independent_columns(a), s, 1e-12)
    positive = np.linalg.eigvalsh((a.T * s.weights) @ a)[-rank:]
    assert s.log_det == pytest.approx(np.log(positive).sum(), abs=1e-9)
    assert je.certify(a, s.weights) <= 1e-12
