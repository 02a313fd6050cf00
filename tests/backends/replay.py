"""Stands in for the executable of tiny.stan: replays what a real one wrote, and logs its call."""

import os
import shutil
import sys
from pathlib import Path

RECORDED = Path(__file__).parent / "recorded"


def main(arguments):
    if arguments == ["info"]:
        print((RECORDED / "info.txt").read_text())
        return 0
    output = Path(arguments[arguments.index("output") + 1].removeprefix("file="))
    if "log_prob" in arguments:
        shutil.copy(RECORDED / "log_prob.csv", output)
        return 0
    if log := os.environ.get("REPLAY_LOG"):
        with Path(log).open("a") as file:
            print(*arguments, file=file)
    if os.environ.get("REPLAY") == "failure":
        print((RECORDED / "failure.txt").read_text())
        return 1
    if os.environ.get("REPLAY") == "killed":
        os.kill(os.getpid(), 9)
    print((RECORDED / "console.txt").read_text())
    for ending in (".csv", "_config.json", "_metric.json"):
        shutil.copy(RECORDED / f"sample{ending}", output.with_name(output.stem + ending))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
