"""Builds the C++ library without Python, runs its tests, and links a consumer to it.

JOHN_SANITIZE=ON builds with AddressSanitizer and UBSan. The build is unoptimised, which is quick,
and leaves every template as a symbol that the linker could confuse with the consumer's.
"""

import os
import platform
import re
import subprocess
import sysconfig

import pytest

from project import PAGES, ROOT, code_blocks, run

PROBE = [os.environ.get("CXX", "c++"), "-xc++", "-E", "-include", "doctest/doctest.h", os.devnull]
HAS_DOCTEST = subprocess.run(PROBE, capture_output=True).returncode == 0


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cpp")
    settings = {
        "CMAKE_BUILD_TYPE": "None",
        "CMAKE_PREFIX_PATH": sysconfig.get_path("purelib"),
        "JOHN_TESTS": "ON" if HAS_DOCTEST else "OFF",
        "JOHN_SANITIZE": os.environ.get("JOHN_SANITIZE", "OFF"),
    }
    run("cmake", "-GNinja", "-S", ROOT, "-B", folder, *[f"-D{k}={v}" for k, v in settings.items()])
    run("cmake", "--build", folder)
    return folder


@pytest.mark.skipif(not HAS_DOCTEST, reason="needs doctest, such as Debian's doctest-dev")
def test_the_cpp_tests_pass_on_every_instruction_set(build):
    assert "100% tests passed" in run("ctest", "--output-on-failure", "-j2", cwd=build)


@pytest.mark.skipif(platform.system() != "Linux", reason="reads ELF symbols")
def test_no_build_of_the_kernels_shares_a_symbol(build):
    objects = list(build.glob("cpp/CMakeFiles/john_*.dir/src/kernels/table.cpp.o"))
    assert objects
    for path in objects:
        target = re.search(r"john_(\w+)\.dir", str(path))[1]
        symbols = run("nm", "--defined-only", "--extern-only", "-j", path).split()
        assert [s for s in symbols if target not in s and "personality" not in s] == []


def test_a_consumer_with_its_own_flags_uses_the_installed_package(build, tmp_path):
    run("cmake", "--install", build, "--prefix", tmp_path / "prefix")
    examples = [block for page in PAGES for block in code_blocks(page, "cpp")]
    assert examples
    for number, source in enumerate(examples):
        (tmp_path / f"example{number}.cpp").write_text(source)
    flags = "-march=native" if platform.machine() == "x86_64" else ""
    consumer = tmp_path / "consumer"
    run(
        *("cmake", "-GNinja", "-S", ROOT / "tests/consumer", "-B", consumer),
        f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}",
        f"-DCMAKE_CXX_FLAGS={flags}",
        f"-DEXAMPLES={tmp_path}",
    )
    run("cmake", "--build", consumer)
    assert run(consumer / "main") == "8 right\n"
    for number in range(len(examples)):
        assert run(consumer / f"example{number}")
