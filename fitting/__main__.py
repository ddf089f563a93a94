"""Fit the weights of the follower's decision to the public recordings.

By default it writes those that ship with Myomote. The others leave people or whole sets out, and
`python -m benchmarks.following` scores with them. It needs the extra `fitting`.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.public_sets import HELD_OUT, SET_GROUPS, require_data
from fitting.descent import fit, steps_for
from fitting.making import make_examples
from fitting.twins import largest_difference
from myomote.gestures.following.decision import SHIPPED, load_weights
from myomote.progress import Progress

LEAVES_OUT: dict[str, Callable[[str, int | None], bool]] = {
    "shipped": lambda folder, fold: False,
    "without-half-0": lambda folder, fold: fold == 0,
    "without-half-1": lambda folder, fold: fold == 1,
    "without-sets-0": lambda folder, fold: folder in SET_GROUPS[0],
    "without-sets-1": lambda folder, fold: folder in SET_GROUPS[1],
}


def _progress(title: str) -> Progress:
    def show(done: int, total: int) -> None:
        if 20 * done // total > 20 * (done - 1) // total:
            print(f"{title}: {done / total:.0%}", file=sys.stderr, flush=True)

    return show


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m fitting", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"which weights, of: {', '.join(LEAVES_OUT)}")
    parser.add_argument("--out", type=Path, help="a folder to write to, in place of the usual ones")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the examples between runs")
    parser.add_argument("--examples", type=int, default=6000)
    parser.add_argument("--passes", type=float, default=7.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    if unknown := set(given.names) - set(LEAVES_OUT):
        parser.error(f"there are no weights {min(unknown)}")
    require_data()
    with tempfile.TemporaryDirectory() as scratch:
        cache = given.cache or Path(scratch)
        cache.mkdir(parents=True, exist_ok=True)
        made = make_examples(given.examples, given.seed, cache, given.jobs, _progress("Examples"))
    for name in given.names or ["shipped"]:
        examples = [e for e in made if not any(LEAVES_OUT[name](*each) for each in e.sources)]
        network = fit(examples, steps_for(examples, given.passes), given.seed, _progress(name))
        file = SHIPPED if name == "shipped" else HELD_OUT / f"{name}.npz"
        file = given.out / file.name if given.out else file
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(file, **network.arrays())  # type: ignore[arg-type]
        difference = largest_difference(network, load_weights(file), examples[0])
        print(f"Wrote {file}. Its chances in NumPy are within {difference:.4f} of PyTorch's.")
        if difference > 0.05:
            sys.exit("That is too far. Make fitting/network.py and the decision compute the same.")


if __name__ == "__main__":
    main()
