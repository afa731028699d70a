"""Runs the C++ tests, and links other CMake projects to the library.

JOHN_BUILD names the CMake build that made the extension module, whose library then serves. Without
it, or with JOHN_SANITIZE=ON for AddressSanitizer and UBSan, a parent project builds a shared one.
That is unoptimised, which is quick, and leaves every template as a symbol that the linker could
confuse with the consumer's.
"""

import json
import os
import platform
import re
import shlex
import subprocess
import sysconfig
from pathlib import Path

import pytest

from project import PAGES, ROOT, code_blocks, run

PROBE = [os.environ.get("CXX", "c++"), "-xc++", "-E", "-include", "doctest/doctest.h", os.devnull]
HAS_DOCTEST = subprocess.run(PROBE, capture_output=True).returncode == 0
EIGEN = Path(sysconfig.get_path("purelib")) / "cmeel.prefix/include/eigen3"
SANITIZE = os.environ.get("JOHN_SANITIZE", "OFF")
KEPT = os.environ.get("JOHN_BUILD") if SANITIZE == "OFF" else None
reads_elf = pytest.mark.skipif(platform.system() != "Linux", reason="reads ELF symbols")


def configure(source, folder, **settings):
    run(
        "cmake", "-GNinja", "-S", source, "-B", folder, *[f"-D{k}={v}" for k, v in settings.items()]
    )
    return folder


def as_child(folder, **settings):
    given = {"JOHN": ROOT, "EIGEN": EIGEN, "CMAKE_EXPORT_COMPILE_COMMANDS": "ON", **settings}
    return configure(ROOT / "tests/parent", folder, **given)


def commands(folder, part):
    """How the files with this in their path are compiled."""
    entries = json.loads((folder / "compile_commands.json").read_text())
    return [shlex.split(entry["command"]) for entry in entries if part in entry["file"]]


def symbols(*arguments):
    return run("nm", "--defined-only", "--extern-only", *arguments).splitlines()


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    tests = "ON" if HAS_DOCTEST else "OFF"
    if KEPT:
        run("cmake", f"-DJOHN_TESTS={tests}", KEPT)
        return Path(KEPT)
    settings = {"CMAKE_BUILD_TYPE": "None", "BUILD_SHARED_LIBS": "ON", "JOHN_SANITIZE": SANITIZE}
    folder = as_child(tmp_path_factory.mktemp("cpp"), JOHN_TESTS=tests, **settings)
    run("cmake", "--build", folder)
    return folder


@pytest.mark.skipif(not HAS_DOCTEST, reason="needs doctest, such as Debian's doctest-dev")
def test_the_cpp_tests_pass_on_every_instruction_set(build):
    run("cmake", "--build", build, "--target", "john_tests")
    report = run("ctest", "--output-on-failure", "-j2", cwd=build)
    assert "100% tests passed" in report
    assert "john_portable" in report


def test_a_consumer_with_its_own_flags_uses_the_installed_package(build, tmp_path):
    run("cmake", "--install", build, "--component", "cpp", "--prefix", tmp_path / "prefix")
    examples = [block for page in PAGES for block in code_blocks(page, "cpp")]
    assert examples
    for number, source in enumerate(examples):
        (tmp_path / f"example{number}.cpp").write_text(source)
    consumer = configure(
        ROOT / "tests/consumer",
        tmp_path / "consumer",
        CMAKE_PREFIX_PATH=f"{tmp_path / 'prefix'};{EIGEN.parents[1]}",
        CMAKE_CXX_FLAGS="-march=native" if platform.machine() == "x86_64" else "",
        EXAMPLES=tmp_path,
    )
    run("cmake", "--build", consumer)
    assert run(consumer / "main") == "9 right\n"
    for number in range(len(examples)):
        assert run(consumer / f"example{number}")


@pytest.mark.parametrize(
    ("settings", "own", "parents"),
    [
        ({}, ["-O3"], []),
        ({"FETCH": "ON"}, ["-O3"], []),
        ({"CMAKE_CXX_FLAGS": "-O1"}, ["-O1"], ["-O1"]),
        ({"CMAKE_BUILD_TYPE": "Debug"}, [], []),
    ],
)
def test_the_library_is_optimised_unless_its_parent_chooses(settings, own, parents, tmp_path):
    as_child(tmp_path, **{"CMAKE_CXX_FLAGS": "", "CMAKE_BUILD_TYPE": "", **settings})
    for part, expected in (("table.cpp", own), ("unity_solver", own), ("main.cpp", parents)):
        found = {tuple(w for w in c if w.startswith("-O"))[-1:] for c in commands(tmp_path, part)}
        assert found == {tuple(expected)}


@reads_elf
def test_no_build_of_the_kernels_shares_a_symbol(tmp_path):
    kernels = commands(as_child(tmp_path, CMAKE_BUILD_TYPE="None"), "table.cpp")
    assert kernels
    for command in kernels:
        run(*command, cwd=tmp_path)
        path = command[command.index("-o") + 1]
        target, names = re.search(r"john_(\w+)\.dir", path)[1], symbols("-j", tmp_path / path)
        allowed = (target, "personality", "__clang_call_terminate")
        assert [name for name in names if not any(word in name for word in allowed)] == []


@reads_elf
@pytest.mark.skipif(bool(KEPT), reason="the module's library is static")
def test_a_shared_library_exports_its_public_functions_and_no_others(build):
    def functions(*arguments):
        return {line[19:] for line in symbols("-C", *arguments) if line[17:25] == "T john::"}

    defined = functions(*build.glob("john/cpp/CMakeFiles/john_ellipsoid.dir/**/*.o"))
    public = {name for name in defined if not re.match("john::(detail|kernels|platform)::", name)}
    assert len(public) > 50
    assert functions("--dynamic", build / "john/cpp/libjohn_ellipsoid.so") == public
