"""`python app.py` serves the page. `server` is the WSGI application, for one threaded process."""

import sys

from bundledash.cli import main
from bundledash.settings import Settings
from bundledash.web.app import create_service

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))

server = create_service(Settings.from_environment()).server
