"""The warning filters belong to all threads, so no call may change them, even for a while."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import families
import john_ellipsoid as je
from john_ellipsoid._warnings import silenced, warn
from project import ROOT

CANDIDATES = pd.DataFrame({"x": [0, 1, 2, 3] * 3, "g": list("abc") * 4})


def test_only_the_command_line_and_its_readers_touch_the_filters():
    package = ROOT / "python/john_ellipsoid"
    touching = {
        path.relative_to(package).parts[0]
        for path in package.rglob("*.py")
        for word in ("catch_warnings", "simplefilter", "filterwarnings")
        if word in path.read_text("utf-8")
    }
    assert touching <= {"_cli", "_read"}


def test_hulls_from_four_threads_leave_the_filters_as_they_were():
    points = families.gaussian(200, 3)
    je.inscribed_in_hull(points)  # Importing SciPy adds filters.
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(je.inscribed_in_hull, [points] * 40))
    assert warnings.filters == before


def test_silence_holds_for_one_thread():
    entered, done = threading.Event(), threading.Event()

    def quietly():
        with silenced():
            entered.set()
            done.wait(60)
            warn("dropped")

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(quietly)
        entered.wait(60)
        try:
            with pytest.warns(je.InputWarning, match="heard"):
                warn("heard")
        finally:
            done.set()
        other.result()


@pytest.mark.parametrize("action", ["ignore", "error"])
@pytest.mark.parametrize("formula", ["C(x)", "C(x, levels=[3, 2, 1, 0])", "I(x.astype('str'))"])
def test_an_unknown_level_is_an_error_under_any_filter(formula, action):
    found = je.design(CANDIDATES, formula)
    with warnings.catch_warnings(action=action), pytest.raises(je.InputError, match=r"levels.*7"):
        found.prediction_variance(CANDIDATES.assign(x=7))
