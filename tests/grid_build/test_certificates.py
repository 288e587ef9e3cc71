"""HTTPS on loopback, under a root certificate that is made here."""

import hashlib
import http.server
import select
import socket
import ssl
import sys
import threading
from contextlib import contextmanager

import pytest
import requests

from grid_build import sources
from tests.programs import output, program

BODY = b"a synthetic grid" * 500
SOURCE = sources.Source("grid.bin", "unused", hashlib.sha256(BODY).hexdigest())


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(BODY)

    def do_CONNECT(self):
        """As an office's proxy, but only ever to the test's own server."""
        self.server.tunnels += 1
        with socket.create_connection(self.server.onward) as far:
            self.send_response(200)
            self.end_headers()
            other = {far: self.connection, self.connection: far}
            while ready := select.select(list(other), [], [], 5)[0]:
                if not (data := ready[0].recv(2**16)):
                    break
                other[ready[0]].sendall(data)

    def log_message(self, *_):
        pass


@contextmanager
def serving(context=None):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def office(tmp_path, monkeypatch):
    if sys.platform != "linux":
        pytest.skip("only on Linux can a test give the system another store")
    new = (program("openssl"), "req", "-x509", "-nodes", "-days", 2, "-newkey", "ec")
    new += ("-pkeyopt", "ec_paramgen_curve:P-256")
    output(*new, "-subj", "/CN=Synthetic root", "-keyout", "root.key", "-out", "root.pem",
           "-addext", "keyUsage=critical,keyCertSign", cwd=tmp_path)  # fmt: skip
    output(*new, "-subj", "/CN=mirror", "-keyout", "own.key", "-out", "own.pem",
           "-CA", "root.pem", "-CAkey", "root.key", "-addext", "subjectAltName=IP:127.0.0.1",
           "-addext", "basicConstraints=CA:FALSE", cwd=tmp_path)  # fmt: skip
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "own.pem", tmp_path / "own.key")
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    monkeypatch.setattr(sources, "RETRIES", 0)
    with serving(context) as server:
        server.url = f"https://127.0.0.1:{server.server_port}"
        yield server


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_a_root_is_trusted_only_once_it_is_in_the_store(office, tmp_path, monkeypatch, variable):
    """OpenSSL's store is where SSL_CERT_FILE says."""
    with pytest.raises(sources.UnavailableError, match="does not trust the server's certificate"):
        sources.download(SOURCE, tmp_path, office.url)
    monkeypatch.setenv(variable, str(tmp_path / "root.pem"))
    assert sources.download(SOURCE, tmp_path, office.url).read_bytes() == BODY


def test_through_a_proxy(office, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "root.pem"))
    with serving() as proxy:
        proxy.onward, proxy.tunnels = office.server_address, 0
        monkeypatch.delenv("no_proxy")
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{proxy.server_port}")
        assert sources.download(SOURCE, tmp_path, office.url).read_bytes() == BODY
    assert proxy.tunnels == 1


def test_the_name_is_still_checked_and_other_code_is_left_alone(office, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "root.pem"))
    with pytest.raises(sources.UnavailableError, match="certificate"):
        sources.download(SOURCE, tmp_path, f"https://localhost:{office.server_port}")
    sources.download(SOURCE, tmp_path, office.url)
    assert ssl.SSLContext.__module__ == "ssl"
    with pytest.raises(requests.exceptions.SSLError):
        requests.get(office.url, timeout=5)


def test_without_truststore_the_certificate_is_still_checked(office, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "truststore", None)
    with pytest.raises(sources.UnavailableError, match="does not trust"):
        sources.download(SOURCE, tmp_path, office.url)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "root.pem"))
    assert sources.download(SOURCE, tmp_path, office.url).read_bytes() == BODY
