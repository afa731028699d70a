"""What the pictures show."""

import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import families
import john_ellipsoid as je


def drawn(ax, label):
    return next(artist for artist in ax.get_children() if artist.get_label() == label)


def test_the_outline_is_the_boundary_and_the_contacts_are_the_support():
    points = families.gaussian(50, 2) + 3
    e = je.enclosing(points)
    ax = e.plot(Figure().add_subplot())
    np.testing.assert_allclose(e.distance(drawn(ax, "ellipsoid").get_xydata()), 1)
    np.testing.assert_allclose(drawn(ax, "contacts").get_offsets(), points[e.solution.support])


def test_a_projection_holds_the_projected_points():
    e = je.enclosing(families.gaussian(200, 6))
    ax = e.plot(Figure().add_subplot())
    np.testing.assert_allclose(
        np.linalg.norm(drawn(ax, "ellipsoid").get_xydata() / e.radii[:2], axis=1), 1
    )
    assert np.linalg.norm(drawn(ax, "points").get_offsets() / e.radii[:2], axis=1).max() <= 1


def test_a_triangle_is_touched_at_its_midpoints():
    ax = je.inscribed([[-1, 0], [0, -1], [1, 1]], upper=[0, 0, 4]).plot(Figure().add_subplot())

    def as_set(points):
        return set(map(tuple, np.round(points, 4).tolist()))

    assert as_set(drawn(ax, "polytope").get_xy()) == {(0, 0), (4, 0), (0, 4)}
    assert as_set(drawn(ax, "contacts").get_offsets()) == {(2, 0), (0, 2), (2, 2)}


SHAPES = {
    "ellipse": lambda: je.enclosing(families.gaussian(50, 2)),
    "solid": lambda: je.enclosing(families.gaussian(50, 3) * [1, 3, 7]),
    "upright": lambda: je.enclosing(families.gaussian(50, 3) * [0.09, 0.25, 0.35]),
    "plate": lambda: je.enclosing(families.gaussian(50, 3) * [1, 1, 0] + 5),
    "tilted plate": lambda: je.enclosing(families.gaussian(50, 2) @ [[1, 0, 0.15], [0, 1, 0]]),
    "rod": lambda: je.enclosing(families.gaussian(50, 3) * [1, 0, 0]),
    "triangle": lambda: je.inscribed([[1, 1]], upper=3, bounds=(0, None)),
    "simplex": lambda: je.inscribed([[1, 1, 1]], upper=3, bounds=(0, None)),
}


@pytest.mark.parametrize("name", SHAPES)
def test_no_tick_overprints_another_and_the_legend_covers_nothing(name):
    e, figure = SHAPES[name](), Figure(layout="constrained")
    ax = e.plot(figure.add_subplot(projection="3d" if len(e.center) == 3 else None))
    FigureCanvasAgg(figure).draw()
    legend = ax.get_legend().get_window_extent()
    assert ax.get_window_extent().y1 <= legend.y0 < legend.y1 <= figure.bbox.y1
    for letter in "xyz"[: len(e.center)]:
        axis, (low, high) = getattr(ax, f"{letter}axis"), getattr(ax, f"get_{letter}lim")()
        ticks = zip(axis.majorTicks, axis.get_majorticklocs(), strict=False)
        boxes = [tick.label1.get_window_extent() for tick, at in ticks if low <= at <= high]
        assert boxes
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_coordinate_in_small_units_is_not_drawn_flat():
    e = je.enclosing(families.gaussian(50, 3) * [1e5, 1, 1e-5])
    assert np.ptp(e.plot(Figure().add_subplot(projection="3d")).get_zlim()) < 1e-3


def test_convergence_is_drawn_by_phase():
    s = je.solve(families.gaussian(300, 5), method="newton", trace=True)
    ax = s.plot(Figure().add_subplot())
    assert [len(drawn(ax, phase.name).get_xdata()) for phase in s.phases[1:]] == [
        phase.iterations for phase in s.phases[1:]
    ]
    with pytest.raises(je.InputError, match="trace=True"):
        je.solve(np.eye(2)).plot()


@pytest.mark.parametrize(
    ("formula", "label"), [("a", "a"), ("a * b", "a"), ("a + b + c", "candidate")]
)
def test_a_design_is_drawn_over_its_factors(formula, label):
    g = je.design(je.factorial_grid(a=3, b=["u", "v"], c=2), formula)
    assert g.plot(Figure().add_subplot()).get_xlabel() == label


def test_runs_stand_at_their_settings_by_block_and_replicates_are_counted():
    x = je.exact_design(je.Region({"a": 2, "b": ["p", "q"]}), "a * b", 8, blocks=2)
    ax = x.plot(Figure().add_subplot())
    corners = [[-1, 0], [-1, 1], [1, 0], [1, 1]]
    assert [drawn(ax, f"block {k}").get_xydata().tolist() for k in (1, 2)] == [corners] * 2
    assert [text.get_text() for text in ax.texts] == ["\u00d72"] * 4


def test_runs_of_one_factor_are_stacked_and_a_mixtures_fill_a_triangle():
    line = je.exact_design({"x": [0, 1, 2]}, "x", 4).plot(Figure().add_subplot())
    assert line.lines[0].get_xydata().tolist() == [[0, 1], [0, 2], [2, 1], [2, 2]]
    mixture = je.exact_design(je.mixture_grid(3, 2), "0 + .", 3).plot(Figure().add_subplot())
    corners = sorted(mixture.lines[-1].get_xydata().tolist())
    np.testing.assert_allclose(corners, [[0, 0], [0.5, 0.75**0.5], [1, 0]])


def test_a_bounded_mixture_fills_its_own_triangle():
    space = je.Region(dict.fromkeys("abc", je.Interval(0.2, 1)), "a + b + c == 1")
    ax = je.exact_design(space, "0 + .", 3).plot(Figure().add_subplot())
    assert [text.get_text() for text in ax.texts] == ["a = 0.6", "b = 0.6", "c = 0.6"]
    assert np.ptp(ax.lines[-1].get_xdata()) == pytest.approx(1)


def test_runs_of_many_factors_are_drawn_as_their_sheet():
    x = je.exact_design(je.Region(dict.fromkeys("abcd", (3, 7))), ".", 8)
    image = x.plot(Figure().add_subplot()).images[0].get_array()
    np.testing.assert_array_equal(3 + 4 * image, x.to_frame())
