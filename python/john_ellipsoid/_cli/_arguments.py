"""The command line's options and help."""

import argparse
from collections.abc import Sequence

from .. import _core
from .._polytope._general import FLAT_TOLERANCE
from .._solve import _methods

_COMMANDS = {
    "solve": (
        "find the weights p that maximise log det(sum p_i a_i a_i^T)",
        ["solve rows.npy --eps 1e-12 --json", "solve rows.csv --output weights.csv"],
    ),
    "enclosing": (
        "find the smallest ellipsoid around points",
        [
            "enclosing points.csv",
            "enclosing points.xlsx --columns x,y --plot ellipse.png",
            "enclosing mesh.stl",
        ],
    ),
    "inscribed": (
        "find the largest ellipsoid inside a polytope",
        [
            "inscribed polytope.ine",
            "inscribed constraints.csv --upper b",
            "inscribed mesh.stl --vertices",
        ],
    ),
    "round": (
        "find the coordinates in which a polytope is round, for sampling",
        ["round model.xml --output rounded.npz", "round matrix.mm --bounds bounds.mm --json"],
    ),
    "design": (
        "find the optimal design of experiments, from candidates or from factors",
        [
            'design candidates.csv --model "heat + I(heat**2) + oven"',
            'design candidates.csv --model "heat + oven" --criterion I --max-weight 0.2',
            'design candidates.csv --model "heat * oven" --runs 12 --output runs.csv',
            'design --factor heat=150:200 --factor oven=old,new --model "heat * oven" --runs 8',
        ],
    ),
}
_MORE_FORMATS = {
    "enclosing": ", OBJ, OFF, PLY, STL, .ext",
    "inscribed": ", .ine, Matrix Market, a cobra model",
    "round": ", .ine, Matrix Market, a cobra model",
}
_WITHOUT_A_FILE = "\n       %(prog)s --factor NAME=SETTINGS ... --runs N [options]"
_EXIT_CODES = "exit codes: 0 success, 2 bad input, 3 the accuracy was not reached"


def _delimiter(text: str) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise argparse.ArgumentTypeError("must be one character, 'tab' or 'space'")
    return delimiter


class _Once(argparse.Action):
    """For a file that a second one would silently replace."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        given: argparse.Namespace,
        value: object,
        _: str | None = None,
    ) -> None:
        if getattr(given, self.dest) is not None:
            raise argparse.ArgumentError(self, "is given twice; put all the rows in one file")
        setattr(given, self.dest, value)


def _blocks(text: str) -> int | list[int]:
    try:
        return list(map(int, text.split(","))) if "," in text else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            "must be a number of blocks, or sizes such as 6,6,4"
        ) from None


def _epilog(examples: list[str]) -> str:
    return "\n  john-ellipsoid ".join(["examples:", *examples]) + f"\n\n{_EXIT_CODES}"


def _add_shared(parser: argparse.ArgumentParser, rounds: bool) -> None:
    toggle = argparse.BooleanOptionalAction
    other = "NumPy's arrays (.npz)" if rounds else "a table (.csv, .tsv, .xlsx)"
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of a summary")
    add("--output", metavar="FILE", help=f"write that JSON (.json), or {other}")
    add("--plot", metavar="FILE", help="draw the result (.png, .svg, .pdf)")
    add("--progress", action=toggle, help="show a progress bar (default: on a terminal)")

    add = parser.add_argument_group("input (worked out from the file unless given)").add_argument
    add("--columns", metavar="A,B", help="the columns to use, by name or by number from 1")
    add("--header", action=toggle, help="whether the first row names the columns")
    add("--delimiter", type=_delimiter, metavar="CHAR", help="a character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")

    add = parser.add_argument_group("solver").add_argument
    add("--eps", type=float, default=1e-9, help="the accuracy to reach (default: 1e-9)")
    add(
        "--method",
        choices=_methods.NAMES,
        default="auto",
        metavar="NAME",
        help=", ".join(_methods.NAMES),
    )
    add("--start", metavar="FILE", help="start from the JSON of an earlier run")
    add("--max-iter", type=int, metavar="N", help="the most iterations to take")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    add("--threads", type=int, metavar="N", help="the most threads to use")
    add("--memory-limit", type=float, metavar="BYTES", help="for the working set")
    add("--trace", action="store_true", help="put the gap after each iteration in the JSON")


def _add_design(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("design").add_argument
    add(
        "--model",
        metavar="FORMULA",
        help='such as "a * b + I(a**2)", or . for an intercept and all main effects, which is the '
        "default for --factor; without one, a file's numbers are the terms themselves",
    )
    add("--keep-na", action="store_true", help="take NA and the like for levels, not for gaps")
    add("--variance-weights", metavar="COLUMN", help="for a generalised linear model")
    add("--criterion", default="D", metavar="NAME", help="D (the default), A, I, c or Ds")
    add(
        "--target",
        metavar="WHAT",
        help="for I and c, a file of points or one point such as heat=170,oven=new; "
        "for c also a number per term; for Ds, terms by name or by number from 1",
    )
    add("--prior", metavar="FILE", help="an information matrix, with a row and a column per term")
    add("--max-weight", metavar="NUMBER", help="the most weight for a candidate; or a column")
    add(
        "--weight-constraint",
        action="append",
        default=[],
        metavar="RULE",
        help='a limit on weighted means of columns, such as "cost <= 3"; may be repeated',
    )
    add("--groups", metavar="COLUMN", help="rows with the same label are run together")
    add("--plot-kind", choices=["weights", "sensitivity", "runs"], help="what --plot draws")

    add = parser.add_argument_group("whole runs").add_argument
    add(
        "--factor",
        action="append",
        default=[],
        metavar="NAME=SETTINGS",
        help="a range such as heat=150:200, or levels such as oven=old,new; one for each factor",
    )
    add(
        "--constraint",
        action="append",
        default=[],
        metavar="RULE",
        help='on the factors, such as "heat + 2 * time <= 240"; may be repeated',
    )
    add("--runs", type=int, metavar="N", help="choose this many runs")
    add("--existing", action=_Once, metavar="FILE", help="runs already made, with the same columns")
    add("--existing-sheet", metavar="NAME", help="their sheet, if it is not that of --sheet")
    add("--no-replicates", action="store_true", help="use no candidate twice")
    add("--blocks", type=_blocks, metavar="N", help="a number of blocks, or sizes such as 6,6,4")
    add("--effort", type=float, metavar="FACTOR", help="search this much longer (default: 1)")
    add("--shuffle", action="store_true", help="put each block's runs in a random order")
    add(
        "--seed", type=int, default=0, metavar="N", help="for the search and the order (default: 0)"
    )


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="john-ellipsoid",
        description="Certified John ellipsoids, enclosing ellipsoids and optimal designs.",
        epilog=_epilog([examples[0] for _, examples in _COMMANDS.values()]),
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {_core.version}")
    commands = parser.add_subparsers(dest="command", required=True)
    adders = {}
    for name, (purpose, examples) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            epilog=_epilog(examples),
            usage="%(prog)s FILE [options]" + _WITHOUT_A_FILE * (name == "design"),
            formatter_class=layout,
            allow_abbrev=False,
        )
        formats = "CSV, TSV, text, .npy, .xlsx, Parquet" + _MORE_FORMATS.get(name, "")
        optional = "?" if name == "design" else None
        command.add_argument(
            "file", nargs=optional, metavar="FILE", help=f"{formats}; or - for standard input"
        )
        _add_shared(command, name == "round")
        adders[name] = command.add_argument

    for name in ("solve", "enclosing"):
        adders[name](
            "--low-memory", action="store_true", help="hold nothing per row of a .npy file"
        )
    adders["enclosing"]("--centered", action="store_true", help="keep the centre at the origin")
    for add in (adders["inscribed"], adders["round"]):
        for side in ("lower", "upper"):
            add(
                f"--{side}",
                metavar="COLUMN",
                help=f"the column of {side} bounds on A x (default: one named {side})",
            )
        add("--bounds", metavar="FILE", help="a lower and an upper bound for each variable")
        add(
            "--flat-tolerance",
            type=float,
            default=FLAT_TOLERANCE,
            metavar="DISTANCE",
            help="a direction thinner than this may be flattened (default: 1e-9)",
        )
    add = adders["inscribed"]
    add("--allow-flat", action="store_true", help="find the equalities that the rows imply")
    add("--vertices", action="store_true", help="the rows are points; stay inside their hull")
    _add_design(commands.choices["design"])
    return parser.parse_args(argv)
