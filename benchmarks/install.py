"""Installs the last commit as a wheel and from git, and tries each outside the checkout."""

import json
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(folder: Path, *words: object) -> str:
    done = subprocess.run(list(map(str, words)), cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{words} failed:\n{done.stderr}")
    return done.stdout


def try_install(folder: Path, address: str) -> None:
    folder.mkdir()
    run(folder, sys.executable, "-m", "venv", "env")
    pip, myomote = folder / "env/bin/pip", folder / "env/bin/myomote"
    run(folder, pip, "install", address)
    size = sum(file.stat().st_size for file in folder.rglob("*") if not file.is_symlink())
    print(f"{folder.name}: the core install takes {size / 1e6:.0f} MB (target: 500)")
    print("  demo:", run(folder, myomote, "demo", "--json").strip())
    run(folder, myomote, "simulate", "gestures", "--out=sim", "--repetitions=4")
    scores = run(folder, myomote, "benchmark", "sim/trials.csv", "--report=report.html", "--json")
    print(f"  benchmark: {len(json.loads(scores)['results'])} pipelines")
    run(folder, myomote, "simulate", "gestures", "--out=held", "--repetitions=4", "--hold=1")
    run(folder, myomote, "train", "held/trials.csv", "--session=1", "--out=mine.model")
    run(folder, myomote, "export", "mine.model", "--out=library")
    sources = [folder / "library/extras/replay.c", *folder.glob("library/src/**/*.c")]
    run(folder, "cc", "-std=c99", "-Ilibrary/src", *sources, "-lm", "-o", "replay")
    print(f"  export: {len(sources)} C files compile")
    command = [myomote, "app", "--simulate", "--no-browser", "--port=0", "--data=data"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as app:
        try:
            page = app.stdout.readline().strip()
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            print("  app:", [direct.open(page + name).status for name in ("", "main.js")])
        finally:
            app.terminate()
    # Older pips want a host in a named address.
    named = address.replace("git+file:///", "git+file://localhost/")
    run(folder, pip, "install", f"myomote[firmware] @ {named}")
    run(folder, myomote, "firmware", "build", "--out=images")
    print("  firmware build:", sorted(file.name for file in folder.glob("images/*")))


def main(scratch: Path) -> None:
    run(scratch, "git", "clone", ROOT, "clone")
    run(scratch, sys.executable, "-m", "pip", "wheel", "--no-deps", "./clone")
    try_install(scratch / "wheel", next(scratch.glob("myomote-*.whl")).as_uri())
    try_install(scratch / "git", f"git+{ROOT.as_uri()}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
