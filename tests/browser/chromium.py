"""Finds Chromium; run as a script, installs it if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--enable-unsafe-swiftshader",
]


def find(playwright):
    names = os.environ.get("SAVANNA_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    candidates = [*map(shutil.which, names), playwright.chromium.executable_path]
    return next((path for path in candidates if path and Path(path).exists()), None)


def launch(playwright, *flags):
    return playwright.chromium.launch(executable_path=find(playwright), args=[*FLAGS, *flags])


def install():
    attempts = [[[sys.executable, "-m", "playwright", "install", "chromium"]]]
    if shutil.which("apt-get") and os.geteuid() == 0:
        attempts.insert(0, [["apt-get", "update", "-qq"], ["apt-get", "install", "-y", "-qq", "chromium"]])
    for commands in attempts:
        with sync_playwright() as playwright:
            if find(playwright):
                return
        for command in commands:
            environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
            subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, check=False)


if __name__ == "__main__":
    install()
