"""Each folder uses only those below it, in the order that docs/architecture.md gives."""

import ast
import graphlib
import re
from collections import Counter

import pytest

from project import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
PACKAGE, SOURCE = ROOT / "python/john_ellipsoid", ROOT / "cpp/src"


def layers(heading):
    """The height of each name in the first column of a table, whose lowest layer comes first."""
    section = PAGE.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return {name: k for k, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}


def includes():
    files = {path.relative_to(SOURCE): path.read_text("utf-8") for path in SOURCE.rglob("*.[ch]pp")}
    return {
        path.as_posix(): set(re.findall(r'#include "((?!john/).*)"', text))
        for path, text in files.items()
    }


def imports():
    """By file, wherever the import stands: in a function, or only for typing."""
    files = {
        path.relative_to(PACKAGE).with_suffix("").as_posix(): ast.parse(path.read_text("utf-8"))
        for pattern in ("*.py", "*.pyi")
        for path in PACKAGE.rglob(pattern)
    }

    def targets(name, node):
        if isinstance(node, ast.Import) or node.level == 0:
            assert "john_ellipsoid" not in ast.unparse(node), f"{name}: make the import relative"
            return
        base = [*name.split("/")[: -node.level], *filter(None, (node.module or "").split("."))]
        for alias in node.names:
            tries = [
                [*base, alias.name],
                [*base, alias.name, "__init__"],
                base,
                [*base, "__init__"],
            ]
            yield next(path for path in map("/".join, tries) if path in files)

    return {
        name: {
            target
            for node in ast.walk(tree)
            if isinstance(node, ast.Import | ast.ImportFrom)
            for target in targets(name, node)
        }
        for name, tree in files.items()
    }


@pytest.mark.parametrize(("heading", "graph"), [("C++", includes()), ("Python", imports())])
def test_each_folder_uses_only_those_below_it_and_no_file_is_in_a_circle(heading, graph):
    height = layers(heading)
    assert {name.partition("/")[0] for name in graph} == set(height)
    upward = [
        (name, used)
        for name, all_used in graph.items()
        for used in all_used
        if height[used.partition("/")[0]] > height[name.partition("/")[0]]
    ]
    assert upward == []
    assert sum(map(len, graph.values())) > len(graph)
    graphlib.TopologicalSorter(graph).prepare()


def test_few_private_modules_stay_at_the_top():
    assert 0 < len(list(PACKAGE.glob("_[a-z]*.py*"))) <= 10


def test_no_two_cpp_files_share_a_name():
    folders = ("cpp", "python/bindings", "tests/cpp")
    names = Counter(path.name for folder in folders for path in (ROOT / folder).rglob("*.[ch]pp"))
    assert names.most_common(1)[0][1] == 1, names.most_common(3)


def test_no_two_types_of_the_library_share_a_name():
    """The linker would silently merge their inline members."""
    headers = "".join(path.read_text("utf-8") for path in (ROOT / "cpp").rglob("*.hpp"))
    names = Counter(
        re.findall(r"^(?:struct|class) (?:JOHN_\w+ )?(\w+)[^;\n]*\{", headers, re.MULTILINE)
    )
    assert names.most_common(1)[0][1] == 1, names.most_common(3)


def test_the_bindings_use_nothing_private_of_pybind11():
    for path in (ROOT / "python/bindings").glob("*.[ch]pp"):
        assert not re.search(r"(py|pybind11)::detail", path.read_text("utf-8")), path
