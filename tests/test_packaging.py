"""The package works outside the checkout. `pytest -m packaging` runs the two slow tests."""

import sys
import tarfile

import pytest

from project import ROOT, run

CHECK = "import john_ellipsoid as je; print(je.solve([[2, 0], [0, 1], [1, 1]]).status, je.__file__)"


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    build = f"import scikit_build_core.build as b; b.build_sdist({str(folder)!r})"
    run(sys.executable, "-c", build, cwd=ROOT)
    return next(folder.glob("*.tar.gz"))


def assert_installs(requirement, folder):
    run(sys.executable, "-m", "venv", folder / "env")
    python = folder / "env/bin/python"
    run(python, "-m", "pip", "install", requirement)
    status, path = run(python, "-c", CHECK, cwd=folder).split(maxsplit=1)
    assert status == "converged"
    assert path.startswith(str(folder))


def test_the_sdist_holds_every_source_file_and_no_binary(sdist):
    with tarfile.open(sdist) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    sources = {
        path.relative_to(ROOT).as_posix()
        for path in [*ROOT.glob("cpp/**/*.*"), *ROOT.glob("python/**/*.*"), ROOT / "CMakeLists.txt"]
        if path.suffix not in (".pyc", ".so")
    }
    assert sources <= names
    assert not [name for name in names if name.endswith((".so", ".pyc"))]


@pytest.mark.packaging
def test_a_wheel_built_from_the_sdist_works(sdist, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, sdist)
    assert_installs(next(tmp_path.glob("*.whl")), tmp_path)


@pytest.mark.packaging
def test_an_install_from_a_git_url_works(tmp_path):
    assert_installs(f"git+{ROOT.as_uri()}", tmp_path)
