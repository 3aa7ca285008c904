"""Pins a release: writes records/COMMIT.json, which every later change is then tested against.

python -m tests.release.record CHECKOUT
"""

import argparse
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from tests.release import command, library, results, routes

RECORDS = Path(__file__).parent / "records"


def record(checkout):
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(checkout))
    if not Path(import_module("cedant").__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} is not a checkout of Cedant.")
    return {
        "library": library.record(),
        "http": routes.record(checkout),
        "command": {
            "usage": command.record_commands(checkout),
            "settings": command.record_settings(checkout),
        },
        "examples": results.record(checkout),
    }


def by_lines(value, depth=3):
    """JSON with one line for each name, route or schema."""
    if depth == 0 or not isinstance(value, dict):
        return json.dumps(value, separators=(",", ":"))
    lines = (f"{json.dumps(key)}:{by_lines(inner, depth - 1)}" for key, inner in value.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path, help="a git checkout of the release")
    checkout = parser.parse_args().checkout.resolve()
    text = by_lines(record(checkout))
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "--short=7", "HEAD"], text=True)
    path = RECORDS / f"{commit.strip()}.json"
    path.write_text(text + "\n")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
