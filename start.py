"""Set up .venv, then fuse a real survey. This runs on Windows, macOS and Linux.

It needs only the standard library, and keeps to syntax that an old Python 3 can read, so that it
can look for a newer one.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST = (3, 11)


def python_in(folder):
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def is_usable(command, module="venv"):
    """Whether the command is a Python that is new enough and has the module."""
    code = f"import sys, {module}; sys.exit(sys.version_info < {OLDEST})"
    try:
        return subprocess.run([*command, "-c", code], capture_output=True).returncode == 0
    except OSError:
        return False


def find_python():
    """Return the command for this Python or, if it is too old, for a newer one."""
    named = [[f"python3.{minor}"] for minor in range(OLDEST[1], OLDEST[1] + 10)]
    for command in [[sys.executable], *named, ["py", "-3"], ["python3"], ["python"]]:
        if is_usable(command):
            return command
    sys.exit("This needs Python {}.{} or later. Install one from python.org.".format(*OLDEST))


def run(*command):
    if subprocess.run(list(map(str, command)), cwd=ROOT).returncode:
        sys.exit(f"`{' '.join(map(str, command))}` failed, for the reason above.")


def make_environment(folder):
    """Make the environment, replacing one that is too old, half made, or has lost its Python."""
    if is_usable([str(python_in(folder))], "pip"):
        return
    command = find_python()
    if (folder / "pyvenv.cfg").exists():
        if is_usable([str(python_in(folder))]):  # As uv makes them, without pip.
            run(python_in(folder), "-m", "ensurepip", "--default-pip")
            return
        print(f"Replacing {folder}, whose Python is too old or gone.", flush=True)
        shutil.rmtree(folder)
    run(*command, "-m", "venv", folder)


def install(folder, requirements):
    """Run pip, unless it has already installed these for this very pyproject.toml."""
    asked = (ROOT / "pyproject.toml").read_bytes() + " ".join([str(ROOT), *requirements]).encode()
    stamp = folder / f"installed-{hashlib.sha256(asked).hexdigest()[:16]}"
    if not stamp.exists():
        print(f"Installing into {folder}. This takes a few minutes, once.", flush=True)
        run(python_in(folder), "-m", "pip", "install", "--quiet", "--editable", *requirements)
        stamp.touch()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, default=ROOT / ".venv", help="in place of .venv")
    parser.add_argument(
        "--install", nargs="+", metavar="WORD", help="give these to `pip install -e`, and stop"
    )
    args = parser.parse_args()
    folder = args.folder.resolve()
    make_environment(folder)
    install(folder, args.install or ["."])
    if not args.install:
        run(python_in(folder), "-m", "gpdcm_stan", "demo")
        print(f"\nThe command is {python_in(folder).with_name('gpdcm')}. Try it with --help.")


if __name__ == "__main__":
    main()
