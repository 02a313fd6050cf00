"""Print the lowest versions that pyproject.toml allows, as pins. `make test-lowest` uses them."""

import re
import tomllib
from pathlib import Path


def pins():
    project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text())[
        "project"
    ]
    requirements = project["dependencies"] + project["optional-dependencies"]["dask"]
    # A requirement without a lower bound fails here, as it should.
    return ["{}=={}".format(*re.match(r"(\S+?)>=([\d.]+)", own).groups()) for own in requirements]


if __name__ == "__main__":
    print("\n".join(pins()))
