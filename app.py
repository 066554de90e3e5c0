"""`python app.py` serves the page. `server` is the WSGI application, for one threaded process."""

from bundledash.settings import Settings
from bundledash.web.app import create_service
from bundledash.web.serving import serve

settings = Settings.from_environment()
service = create_service(settings)
server = service.server

if __name__ == "__main__":
    serve(settings, service=service)
