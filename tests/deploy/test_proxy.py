"""The guide's settings and its nginx block, the second in a real nginx."""

import json
import re
import shutil
import socket
import subprocess
from urllib.request import Request

import pytest

from bundledash.settings import Settings
from bundledash.tables.limits import MAX_FILE_BYTES
from tests.support.browser import Tab, chromium, new_context
from tests.support.client import basic
from tests.support.installing import ROOT
from tests.support.server import DIRECT, Server, status_of, wait_until

GUIDE = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
PASSWORD = "sésame: ouvre-toi"
CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {{}}
http {{
    access_log off;
    {folders}
    server {{
        listen 127.0.0.1:{port};
        {location}
    }}
}}
"""


def test_the_guide_lists_every_setting():
    listed = re.findall(r"^\| `(BUNDLEDASH_\w+)` \| (.*) \| (.*) \|$", GUIDE, re.MULTILINE)
    assert listed == [(one.variable, one.default, one.help) for one in Settings.describe()]


@pytest.fixture
def proxied_url(tmp_path):
    if not NGINX:
        pytest.skip("nginx is not installed")
    prefix = re.search(r"BUNDLEDASH_PATH_PREFIX=([\w/]+)", GUIDE)[1]
    location = re.search(r"```nginx\n(.*?)```", GUIDE, re.DOTALL)[1]
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    with Server(tmp_path, path_prefix=prefix, password=PASSWORD) as server:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        text = CONFIGURATION.format(
            folders=" ".join(f"{kind}_temp_path {kind};" for kind in kinds),
            port=port,
            location=location.replace(":8050", f":{server.settings['port']}"),
        )
        (tmp_path / "nginx.conf").write_text(text)
        with subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as nginx:
            try:
                url = f"http://127.0.0.1:{port}{prefix}"
                wait_until(lambda: nginx.poll() or status_of(f"{url}healthz") == 200, "nginx")
                assert nginx.poll() is None
                yield url
            finally:
                nginx.kill()


def test_the_page_works_behind_nginx_with_a_prefix_and_a_password(proxied_url):
    assert status_of(proxied_url) == 401
    with chromium() as browser:
        context = new_context(browser, http_credentials={"username": "x", "password": PASSWORD})
        tab, complaints = Tab(context, proxied_url.rstrip("/")), []
        tab.page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
        tab.open("n_filaments=2&rho=10")
        before = tab.trace("velocity-plot", "IWA")["y"]
        after = tab.type("n_filaments", "3").trace("velocity-plot", "IWA")["y"]
        assert len(before) == len(after) == 25 and None not in after and before != after
        assert tab.page.url.startswith(f"{proxied_url}?") and tab.state["n_filaments"] == "3"
        # A lesson's formulas bring in scripts that Dash loads late.
        tab.show("Lessons").page.locator("#lesson-list button").first.click()
        tab.page.wait_for_selector("#lesson-text mjx-container", state="attached")
        assert [url for url in tab.requests[1:] if not url.startswith(proxied_url)] == []
        assert tab.script_errors == complaints == []

    # The largest file gets through to the reader, whatever that then makes of it.
    headers = {"Authorization": basic(f"x:{PASSWORD}"), "Content-Type": "application/octet-stream"}
    upload = Request(f"{proxied_url}data/read", bytes(MAX_FILE_BYTES), headers)
    with DIRECT.open(upload, timeout=120) as response:
        assert "problem" in json.load(response)
