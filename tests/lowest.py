"""`python -m tests.lowest` prints each dependency at the lowest version that is declared, and the test tools."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent

if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = [
        *project["dependencies"],
        *(line for extra in project["optional-dependencies"].values() for line in extra),
    ]
    pins = {re.split(r"[\[>]", line)[0]: re.sub(r">=([\d.]+)(,<[\d.]+)?", r"==\1", line) for line in declared}
    tools = [line for line in (ROOT / "requirements-dev.txt").read_text().splitlines() if not line.startswith("-")]
    print(
        *pins.values(),
        *(line for line in tools if re.split(r"[\[=]", line)[0] not in pins and "stubs" not in line),
        sep="\n",
    )
