"""The package works outside the checkout. `pytest -m packaging` runs the two slow tests."""

import json
import os
import sys
import tarfile

import pytest

from john_ellipsoid import _core
from project import ROOT, run


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    build = f"import scikit_build_core.build as b; b.build_sdist({str(folder)!r})"
    run(sys.executable, "-c", build, cwd=ROOT)
    return next(folder.glob("*.tar.gz"))


def new_environment(folder):
    run(sys.executable, "-m", "venv", folder)
    return folder / "bin"


def assert_installs(requirement, folder, has_compiler):
    programs = new_environment(folder / "env")
    env = {} if has_compiler else {"PATH": str(programs)}
    run(programs / "pip", "install", requirement, env=env)
    command = [programs / "john-ellipsoid", "enclosing", ROOT / "examples/points.csv", "--json"]
    assert json.loads(run(*command, cwd=folder, env=env))["status"] == "converged"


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


@pytest.mark.skipif(sys.platform != "linux", reason="reads an ELF file")
def test_the_module_needs_no_static_thread_local_storage():
    """glibc has a few hundred bytes of it for all the libraries that a process loads."""
    dynamic = run("readelf", "--dynamic", _core.__file__)
    assert "NEEDED" in dynamic
    assert "STATIC_TLS" not in dynamic


@pytest.mark.packaging
@pytest.mark.skipif(sys.platform != "linux", reason="runs auditwheel")
def test_a_manylinux_wheel_from_the_sdist_works_with_no_compiler(sdist, tmp_path):
    tools = new_environment(tmp_path / "tools")
    run(tools / "pip", "install", "auditwheel", "patchelf")
    run(tools / "pip", "wheel", "--no-deps", "-w", tmp_path, sdist)
    path = {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}
    run(tools / "auditwheel", "repair", next(tmp_path.glob("*.whl")), cwd=tmp_path, env=path)
    (wheel,) = tmp_path.glob("wheelhouse/*manylinux*.whl")
    assert_installs(wheel, tmp_path, has_compiler=False)


@pytest.mark.packaging
def test_an_install_from_a_git_url_works(tmp_path):
    assert_installs(f"git+{ROOT.as_uri()}", tmp_path, has_compiler=True)
