"""A mirror of the public sources and a proxy to it, both on loopback."""

import contextlib
import http.client
import http.server
import threading
from urllib.parse import urlsplit


class _Handler(http.server.BaseHTTPRequestHandler):
    def answer(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def _serving(handler):
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
    server.url, server.requests = f"http://127.0.0.1:{server.server_port}", []
    server.closing = threading.Event()
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield server
    finally:
        server.closing.set()
        server.shutdown()
        server.server_close()


def mirror(folder):
    """Serve the sources. The first part of a path says how the mirror behaves."""

    class Handler(_Handler):
        def do_GET(self):
            self.server.requests.append(self.path)
            _, manner, name = self.path.split("/")
            if manner == "good":
                self.answer(200, (folder / name).read_bytes())
            elif manner == "moved":
                self.answer(302, Location=f"/good/{name}")
            elif manner == "login":
                self.answer(200, b"<html>Log in</html>")
            elif manner == "stalled":
                self.server.closing.wait()
            elif manner == "endless":
                self.send_response(200)
                self.end_headers()
                with contextlib.suppress(OSError):
                    while not self.server.closing.is_set():
                        self.wfile.write(bytes(2**16))
            else:
                self.answer(404)

    return _serving(Handler)


def proxy(target):
    """Serve as a proxy that passes each request to that one mirror."""

    class Handler(_Handler):
        def do_GET(self):
            self.server.requests.append(self.path)
            with contextlib.closing(http.client.HTTPConnection(*target.server_address)) as onward:
                onward.request("GET", urlsplit(self.path).path)
                reply = onward.getresponse()
                moved = {"Location": reply.headers["Location"]} if reply.status == 302 else {}
                self.answer(reply.status, reply.read(), **moved)

    return _serving(Handler)
