"""scripts/run.py, on a stand-in project that needs no download."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.installing import ROOT, without_python_paths

PROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
"""
BACKEND = """
import os, zipfile

def build_editable(folder, config_settings=None, metadata_directory=None):
    assert not os.path.exists("broken")
    name = "standin-1-py3-none-any.whl"
    with zipfile.ZipFile(os.path.join(folder, name), "w") as wheel:
        wheel.writestr("standin.pth", os.getcwd())
        for file, text in {
            "METADATA": "Metadata-Version: 2.1\\nName: standin\\nVersion: 1\\n",
            "WHEEL": "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n",
            "RECORD": "",
        }.items():
            wheel.writestr(f"standin-1.dist-info/{file}", text)
    return name
"""
COMMAND = "import os, sys; print(os.path.basename(os.getcwd()), sys.argv[1:]); sys.exit(7)"


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "a project"
    (folder / "scripts").mkdir(parents=True)
    shutil.copy(ROOT / "scripts/run.py", folder / "scripts")
    files = {"pyproject.toml": PROJECT, "backend.py": BACKEND, "bundledash.py": COMMAND}
    for name, text in (files | {"constraints.txt": ""}).items():
        (folder / name).write_text(text)
    return folder


def test_it_recovers_from_a_failed_set_up_and_then_sets_up_only_when_needed(project):
    def start():
        command = [sys.executable, project / "scripts/run.py", "read", "my file.csv"]
        options = {"cwd": project.parent, "env": without_python_paths() | {"PIP_NO_INDEX": "1"}}
        return subprocess.run(command, capture_output=True, text=True, **options)

    (project / ".venv" / ("Scripts" if os.name == "nt" else "bin")).mkdir(parents=True)
    (project / "broken").touch()
    failed = start()
    assert failed.returncode == 1 and "could not be installed" in failed.stderr

    (project / "broken").unlink()
    (project / ".venv/half-unpacked").touch()
    first, second = start(), start()
    assert not (project / ".venv/half-unpacked").exists()
    assert "Setting up" in first.stderr and second.stderr == ""
    for done in (first, second):
        assert done.returncode == 7
        assert done.stdout == f"{project.parent.name} ['read', 'my file.csv']\n"

    (project / ".venv/the user's own").touch()
    (project / "constraints.txt").write_text("# changed")
    assert "Setting up" in start().stderr and (project / ".venv/the user's own").exists()
