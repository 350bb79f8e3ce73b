"""Write a release's folder, once: `PYTHONPATH=.:tests python tests/released/pin.py 1.3`.

It starts from the last release's inputs. Add to them whatever the new release can store.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import released_support
from command_support import run
from released_support import RELEASES, STAMPED


def done(*arguments):
    outcome = run(*arguments)
    assert outcome.status == 0, outcome.err
    return outcome


def write_lines(name, document):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(document.items()))
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    folder = Path(__file__).parent / sys.argv[1]
    shutil.copytree(RELEASES[-1], folder, ignore=shutil.ignore_patterns("by_*"))
    os.chdir(folder)
    done("estimate", "photo.png", "-o", "estimate.json", "--overwrite")
    Path("estimate_line.json").write_text(done("estimate", "photo.png", "--json").out)
    lines = {name: done(*arguments, "-o", name, "--json").out for name, arguments in STAMPED.items()}
    Path("convert_line.json").write_text(lines["by_estimate.png"])
    write_lines("names.json", released_support.names())
    write_lines("flags.json", released_support.flags())
    write_lines("routes.json", released_support.routes())
    write_lines(
        "choices.json", {kind: list(names) for kind, names in done("list", "--json").lines[0].items()}
    )
