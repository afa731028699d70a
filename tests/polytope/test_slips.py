"""What newcomers pass by mistake, and what they are told."""

from importlib.resources import files

import cobra
import numpy as np
import pytest
import trimesh

import john_ellipsoid as je


def test_a_starved_model_is_told_its_demand_first():
    model = cobra.io.read_sbml_model(files("cobra.data") / "textbook.xml.gz")
    model.reactions.EX_glc__D_e.lower_bound = 0
    with pytest.raises(je.InputError, match="nothing can satisfy the bounds of 'ATPM', with"):
        je.round_polytope(model)


@pytest.mark.parametrize("name", ["ENO", "GLCpts", "PIt2r", "CS"])
def test_a_lethal_knockout_is_named_beside_the_demand(name):
    model = cobra.io.read_sbml_model(files("cobra.data") / "textbook.xml.gz")
    model.reactions.Biomass_Ecoli_core.lower_bound = 0.83
    model.reactions.get_by_id(name).knock_out()
    with pytest.raises(je.InputError, match=f"the bounds of '{name}'.*, with "):
        je.round_polytope(model)


def test_bounds_on_x_alone_point_out_what_the_rows_mean():
    with pytest.warns(je.InputWarning, match="give both as 0"):
        assert je.round_polytope([[1, -1]], bounds=(0, 10)).rank == 2


def test_bounds_in_the_form_of_linprog_are_pointed_out():
    pairs = [(0, 2), (5, None)]
    with pytest.warns(je.InputWarning, match="zip"):
        je.inscribed([[1, 1]], upper=30, bounds=pairs)
    with pytest.raises(je.InputError, match="zip"):
        je.inscribed([[1, 1, 1]], upper=30, bounds=[(0, 1)] * 3)
    e = je.inscribed([[0, 1]], upper=10, bounds=tuple(zip(*pairs, strict=True)))
    np.testing.assert_allclose(e.center, [1, 7.5])


@pytest.mark.parametrize("function", [je.enclosing, je.inscribed, je.inscribed_in_hull])
def test_a_mesh_or_its_file_is_told_the_way(function):
    with pytest.raises(je.InputError, match=r"pass its \.vertices"):
        function(trimesh.creation.box())
    with pytest.raises(je.InputError, match="only the command line reads files"):
        function(__file__)


def test_saving_under_another_formats_name_warns(tmp_path):
    with pytest.warns(je.InputWarning, match=r"no \.npz file"):
        je.round_polytope(np.eye(2)).save(tmp_path / "r.npz")
    assert je.load(tmp_path / "r.npz").rank == 2
