"""The Dockerfile and the compose file: linted, and their commands run without a container."""

import contextlib
import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path
from string import Template

import psutil
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from bundledash.settings import Settings
from tests.support.client import Client, simulated_points
from tests.support.installing import (
    ROOT,
    SMALL,
    assert_serves_the_whole_page,
    copy_from_project,
    run,
    without_python_paths,
)
from tests.support.server import Server, status_of, wait_until

DOCKERFILE = (ROOT / "Dockerfile").read_text(encoding="utf-8")
SERVICES = yaml.safe_load((ROOT / "compose.yaml").read_text(encoding="utf-8"))["services"]
SCRIPTS = sysconfig.get_path("scripts")


@pytest.mark.skipif(sys.platform != "linux", reason="hadolint is installed only on Linux")
def test_the_dockerfile_passes_hadolint():
    run(shutil.which("hadolint", path=SCRIPTS), "--failure-threshold=style", ROOT / "Dockerfile")


def test_the_compose_file_fits_its_schema():
    schema = "--builtin-schema=vendor.compose-spec"
    run(sys.executable, "-m", "check_jsonschema", schema, ROOT / "compose.yaml")


def test_compose_passes_on_every_setting_that_the_image_does_not_fix():
    fixed = {"host", "port", "data_dir"}
    expected = [setting.variable for setting in Settings.describe() if setting.name not in fixed]
    assert sorted(SERVICES["bundledash"]["environment"]) == sorted(expected)


def test_compose_publishes_only_the_page_and_only_on_loopback():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"bundledash": ["${PUBLISH:-127.0.0.1:8050}:8050"]}


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    pins = {canonicalize_name(name): version for name, version in pairs}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    for wanted in map(Requirement, project["dependencies"] + extras["dask"] + extras["test"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def link_or_copy(source, target):
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


class Image:
    """Follows the Dockerfile in a folder that stands for the image's root."""

    def __init__(self, root):
        self.root, self.folder, self.user, self.commands = root, root, {}, {}
        python = self._base_image()
        for_pip = {k: v for k, v in os.environ.items() if k.startswith("PIP_")}
        self.environment = for_pip | {
            "PATH": f"{python}/bin:/usr/bin:/bin",
            "LD_LIBRARY_PATH": f"{python}/lib",
            "HOME": "/nonexistent",
            "PIP_NO_BUILD_ISOLATION": "0",  # which is how pip spells "no isolation"
        }
        text = re.sub(r"(?<![\w/])/(?=opt/|usr/|var/)", f"{root}/", DOCKERFILE.replace("\\\n", ""))
        for instruction, rest in re.findall(r"^([A-Z]+) (.*)", text, re.MULTILINE):
            self._follow(instruction, rest)

    @property
    def options(self):
        return {"cwd": self.folder, "env": self.environment, "umask": 0o022, **self.user}

    def _base_image(self):
        """This Python and its packages, where any user can read them."""
        python, borrowed = self.root / "python", self.root / "borrowed"
        version = f"python{sysconfig.get_python_version()}"
        (python / "bin").mkdir(parents=True)
        link_or_copy(Path(sys.executable).resolve(), python / "bin/python")
        for library in Path(sys.base_prefix).glob("lib/libpython*.so*"):
            (python / "lib").mkdir(exist_ok=True)
            link_or_copy(library.resolve(), python / "lib" / library.name)
        for source, target, left_out in (
            (sysconfig.get_path("stdlib"), python / "lib" / version, ["site-packages", "test"]),
            (sysconfig.get_path("purelib"), borrowed, ["bundledash*", "pip", "pip-*"]),
        ):
            ignore = shutil.ignore_patterns(*left_out)
            shutil.copytree(source, target, ignore=ignore, copy_function=link_or_copy)
        self.site = self.root / "opt/bundledash/lib" / version / "site-packages"
        self.site.mkdir(parents=True)
        (self.site / "borrowed.pth").write_text(str(borrowed))
        return python

    def _follow(self, instruction, rest):
        match instruction:
            case "ARG" | "ENV":
                for name, value in (pair.split("=", 1) for pair in shlex.split(rest)):
                    self.environment[name] = Template(value).substitute(self.environment)
            case "WORKDIR":
                self.folder = Path(rest)
                self.folder.mkdir(parents=True, exist_ok=True)
            case "COPY":
                *names, target = rest.split()
                for name in names:
                    assert f"!{name}" in (ROOT / ".dockerignore").read_text().split()
                    copy_from_project(name, self.folder / target)
            case "USER":
                user, group = map(int, rest.split(":"))
                self.user = {"user": user, "group": group, "extra_groups": []}
            case "RUN":
                run("/bin/sh", "-c", rest, **self.options)
            case "CMD" | "HEALTHCHECK":
                self.commands[instruction] = json.loads(rest[rest.index("[") :])
            case _:
                assert instruction in ("FROM", "VOLUME", "EXPOSE", "STOPSIGNAL")


@pytest.fixture
def image():
    if sys.platform != "linux" or os.geteuid() != 0:
        pytest.skip("changing to the image's user takes root on Linux")
    with tempfile.TemporaryDirectory() as root:  # pytest's folders are closed to other users
        Path(root).chmod(0o755)
        yield Image(Path(root))


def test_the_dockerfiles_steps_give_a_server_for_a_user_without_rights(image, tmp_path):
    def is_healthy():
        options = image.options | {"env": image.environment | {"BUNDLEDASH_PORT": port}}
        check = subprocess.run(image.commands["HEALTHCHECK"], capture_output=True, **options)
        return check.returncode == 0

    def machine_code():
        return {path: path.stat().st_mtime_ns for path in image.root.glob("var/**/*.nbc")}

    package, data = image.site / "bundledash", Path(image.environment["BUNDLEDASH_DATA_DIR"])
    assert list(package.glob("web/__pycache__/app.*.pyc"))
    writable = run("find", image.root / "opt", "-writable", **image.options)
    assert not writable and run("find", image.root / "var/cache", "-writable", **image.options)
    warmed = machine_code()
    assert warmed

    # Server drops the image's BUNDLEDASH_HOST, so this listens on loopback.
    server = Server(tmp_path, image.commands["CMD"], data_dir=data).start(**image.options)
    try:
        port = server.settings["port"]
        assert psutil.Process(server.process.pid).uids().real == image.user["user"] != 0
        assert is_healthy()
        assert_serves_the_whole_page(server.url, image.root / "usr/src/bundledash")
        server.process.terminate()
        assert server.process.wait(60) == 0
    finally:
        server.kill()
    assert not is_healthy()
    assert machine_code() == warmed and (data / "cache").is_dir()
    assert not re.search("WARNING|ERROR", server.log.read_text(encoding="utf-8"))


@contextlib.contextmanager
def dask_service(name, port, folder):
    """The compose file's command, kept to loopback."""
    program, *words = SERVICES[name]["command"]
    words = [word.replace("8786", port).replace("//scheduler", "//127.0.0.1") for word in words]
    words += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    environment = without_python_paths() | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
    with (folder / f"{name}.log").open("w") as log:
        command = [shutil.which(program, path=SCRIPTS), *words]
        process = psutil.Popen(command, stdout=log, stderr=log, env=environment, cwd=folder)
    try:
        yield
    finally:
        for one in [process, *process.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                one.kill()
        process.wait()


def test_a_server_waits_for_the_dask_services_that_start_after_it(tmp_path):
    with contextlib.ExitStack() as stack:
        unheard = stack.enter_context(socket.socket())
        unheard.bind(("127.0.0.1", 0))
        port = str(unheard.getsockname()[1])
        server = Server(tmp_path, scheduler=f"tcp://127.0.0.1:{port}").start(await_health=False)
        stack.callback(server.kill)
        client = stack.enter_context(Client(server.url))
        wait_until(lambda: "cannot be reached" in server.log.read_text("utf-8"), "the warning")
        wait_until(lambda: client.request("GET", "healthz")[2] == b"no Dask worker\n", "kernels")
        assert status_of(f"{server.url}healthz") == 503
        assert client.edit(**SMALL)["content"]["figures"]

        unheard.close()
        for name in ("scheduler", "worker"):
            stack.enter_context(dask_service(name, port, tmp_path))
        wait_until(lambda: status_of(f"{server.url}healthz") == 200, "a worker")
        assert len(simulated_points(client.finish())) == 25
