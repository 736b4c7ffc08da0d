import os
import subprocess
import sys
import zipfile

from tests.servers import Server
from tests.support import ROOT


def test_importing_the_core_loads_no_web_or_plotting_library():
    script = "import sys, savanna_core; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "numba" in loaded
    assert not {"dash", "flask", "plotly", "matplotlib", "PIL"} & set(loaded)


def test_a_wheel_serves_from_any_folder_without_writing_to_the_install(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    install = tmp_path / "install"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(install)
    # Root ignores permissions, but nobody can make a cache folder where a file has its name.
    (install / "savanna_core" / "kernels" / "__pycache__").touch()
    environment = {**os.environ, "PYTHONPATH": str(install), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    command = [sys.executable, "-m", "savanna_core", "serve", "--port", "{port}"]
    with Server(command, cwd=tmp_path, env=environment) as server:
        assert b"--accent" in server.get("/assets/style.css")
        assert b"map-request" in server.get("/_dash-dependencies")
        assert server.get("/download/map.png").startswith(b"\x89PNG")
    assert list((tmp_path / "cache").rglob("*.nbi"))
