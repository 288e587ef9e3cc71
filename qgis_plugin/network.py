"""Downloads through QGIS's network manager, so that its proxy and certificate settings hold."""

from collections.abc import Iterator

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from . import threads

_POLL_INTERVAL = (
    100  # milliseconds at most between two pieces, so that a stalled download can be cancelled
)
_BUFFER = 2**18  # bytes


def download(url: str) -> Iterator[bytes]:
    """Yield a URL's content in pieces, for ``plproj.grids.setup``. QGIS's time-out applies."""
    request, attribute = QNetworkRequest(QUrl(url)), QNetworkRequest.Attribute
    redirects = QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy
    request.setAttribute(attribute.RedirectPolicyAttribute, redirects)
    # Or a proxy's log-in page would come back from the cache at each attempt.
    fresh = QNetworkRequest.CacheLoadControl.AlwaysNetwork
    request.setAttribute(attribute.CacheLoadControlAttribute, fresh)
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    # Before the request, whose time-out cannot start in a thread that has had no loop yet.
    loop, timer = QEventLoop(), QTimer()
    reply = QgsNetworkAccessManager.instance().get(request)
    reply.setReadBufferSize(_BUFFER)
    for signal in (reply.readyRead, reply.finished, timer.timeout):
        signal.connect(loop.quit)
    timer.start(_POLL_INTERVAL)
    try:
        while not reply.isFinished():
            loop.exec()
            yield bytes(reply.read(_BUFFER) or b"") if reply.isOpen() else b""
        if reply.error() != QNetworkReply.NetworkError.NoError:
            raise OSError(reply.errorString())
        yield bytes(reply.readAll())
    finally:
        timer.stop()
        reply.abort()
        # Another thread's replies go with its manager, when it ends. PyQt hears of a deletion
        # later, in the main thread, and would then disown a newer reply at the same address.
        if threads.is_main():
            reply.deleteLater()
