"""Downloads with trust in the system's certificate store, where offices keep their own root."""

import ssl
from collections.abc import Generator
from typing import Any

import requests
from requests.adapters import HTTPAdapter

from grid_build.messages import Message, message

_CHUNK = 2**10  # bytes


class _SystemTrust(HTTPAdapter):
    """An adapter that trusts the system. requests adds its own bundle, or REQUESTS_CA_BUNDLE."""

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, **options, ssl_context=_context())

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        return super().proxy_manager_for(proxy, **options, ssl_context=_context())


def _context() -> ssl.SSLContext:
    try:
        import truststore
    except ImportError:  # as in QGIS; Python itself reads the store of Windows, and OpenSSL's
        return ssl.create_default_context()
    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def chunks(url: str, timeout: tuple[float, float]) -> Generator[tuple[bytes, int], None, None]:
    """Yield each piece of the answer, with the length that the server announces (0 if none)."""
    with requests.Session() as session:
        session.mount("https://", _SystemTrust())
        with session.get(url, stream=True, timeout=timeout) as response:
            response.raise_for_status()
            length = int(response.headers.get("Content-Length", 0))
            for chunk in response.iter_content(_CHUNK):
                yield chunk, length


def cause_of(error: OSError) -> Message | str:
    """Say why a download failed, in our words or the system's. requests raises only OSError."""
    status = getattr(getattr(error, "response", None), "status_code", None)
    if isinstance(error, requests.exceptions.SSLError) and "certificate" in str(error).lower():
        return message(
            "certificate-untrusted",
            "this computer does not trust the server's certificate; if your office inspects "
            "HTTPS, have its root certificate added to the system's store",
        )
    if status:
        return message("http-status", "HTTP {status}", status=status)
    return error.strerror or type(error).__name__
