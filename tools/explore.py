"""Runs the property tests again and again, each time with a fresh seed, until one fails."""

import argparse
import secrets
import shlex
import subprocess
import sys
import time


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20, help="begin no round after this time")
    parser.add_argument("--only", default="", help="the tests to run, as for pytest's -k")
    asked = parser.parse_args()
    deadline = time.monotonic() + 60 * asked.minutes
    while True:
        seed = secrets.randbits(32)
        command = [sys.executable, "-m", "pytest", "--quiet", "tests/properties", "-k", asked.only]
        command += ["--hypothesis-profile", "explore", "--hypothesis-seed", str(seed)]
        print(shlex.join(command), flush=True)
        status = subprocess.run(command).returncode
        if status or time.monotonic() > deadline:
            return status


if __name__ == "__main__":
    sys.exit(main())
