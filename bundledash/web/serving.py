"""Serve the page with waitress until the process is told to stop."""

import logging
import webbrowser

import waitress

from bundledash.settings import Settings
from bundledash.web.app import Service, create_service
from bundledash.web.manager import MOST_HELD_POLLS


def serve(
    settings: Settings, *, open_browser: bool = False, service: Service | None = None
) -> None:
    logging.basicConfig(level=settings.log_level, format="%(asctime)s %(levelname)s %(message)s")
    service = service or create_service(settings)
    try:
        server = waitress.create_server(
            service.server, host=settings.host, port=settings.port, threads=MOST_HELD_POLLS + 8
        )
        address = f"http://{settings.host}:{server.effective_port}{settings.path_prefix}"
        print(f"bundledash is at {address}", flush=True)
        if open_browser:
            webbrowser.open(address)
        server.run()
    finally:
        service.close()
