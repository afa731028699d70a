"""Times `round_polytope` on the models that cobra ships, beside PolyRound's whole pipeline.

usage: python bench/flux.py [--again] [MODEL ...]

PolyRound takes minutes, so its times are kept in polyround.json, and measured only with --again or
for a model that is not there. A kept time is scaled by that of a matrix product, then and now.
"""

import argparse
import json
import time
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import cobra
import numpy as np
from PolyRound.api import PolyRoundApi
from threadpoolctl import threadpool_limits

import john_ellipsoid as je
from suite import best_times, duration, header, print_machine, row

KEPT = Path(__file__).with_name("polyround.json")


def product_seconds() -> float:
    return best_times(partial(np.dot, *np.ones((2, 1500, 1500))))[0]


def with_polyround(model: cobra.Model) -> dict[str, Any]:
    begun = time.perf_counter()
    found = PolyRoundApi.simplify_transform_and_round(PolyRoundApi.cobra_model_to_polytope(model))
    seconds = time.perf_counter() - begun
    radii = np.linalg.svd(found.transformation.to_numpy(), compute_uv=False)
    return {
        "seconds": round(seconds, 3),
        "product_seconds": round(product_seconds(), 4),
        "shape": found.A.shape,
        "log_radii": round(float(np.log(radii).sum()), 4),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["textbook", "iJO1366"])
    parser.add_argument("--again", action="store_true")
    arguments = parser.parse_args()
    kept = json.loads(KEPT.read_text()) if KEPT.exists() else {}
    print_machine()
    header(
        "Model", "Ours", "From a start", "PolyRound", "Ratio", "Sides x rank", "Sum of log radii"
    )
    for name in arguments.models:
        model = cobra.io.read_sbml_model(files("cobra.data") / f"{name}.xml.gz")
        if arguments.again or name not in kept:
            kept[name] = with_polyround(model)
            KEPT.write_text(json.dumps(kept, indent=2) + "\n")
        theirs = kept[name]
        seconds = theirs["seconds"] * product_seconds() / theirs["product_seconds"]
        rounding = partial(je.round_polytope, model, threads=1)
        r, (cold,) = rounding(), best_times(rounding)
        model.reactions.EX_glc__D_e.lower_bound *= 1.05
        (warm,) = best_times(partial(rounding, start=r))
        row(
            name,
            *map(duration, (cold, warm, seconds)),
            f"{seconds / cold:.0f}",
            "{} x {}; theirs {} x {}".format(*r.A.shape, *theirs["shape"]),
            f"{np.log(r.ellipsoid.radii[: r.rank]).sum():.4f}; theirs {theirs['log_radii']}",
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
