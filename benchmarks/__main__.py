import importlib
import os
import pkgutil
import platform
import sys

import benchmarks
from savanna_core.web.warm_up import warm_up

PARTS = ("__main__", "measure", "releases", "rush")
NAMES = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name not in PARTS]


def main(names: list[str]) -> int:
    if set(names) - set(NAMES):
        sys.exit(f"Choose from: {', '.join(NAMES)}")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package keeps its bytecode
    warm_up()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Benchmark | Measure | Result | Target |\n|---|---|---|---|")
    missed = False
    for name in names or NAMES:
        for result in importlib.import_module(f"benchmarks.{name}").run():
            print(f"| `{name}` | {result} |", flush=True)
            missed |= not result.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
