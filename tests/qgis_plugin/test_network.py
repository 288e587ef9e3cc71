"""Downloads in a background thread, in real QGIS."""

from tests.qgis_plugin import servers

LATE_EVENTS = """
from concurrent.futures import ThreadPoolExecutor
from qgis.core import QgsApplication
from plproj_qgis.network import download

result = []
with ThreadPoolExecutor(1) as thread:
    for _ in range(5):
        for _ in range(10):
            thread.submit(b"".join, download(url)).result()
        pieces = download(url)
        first = thread.submit(next, pieces).result()
        QgsApplication.processEvents()
        result.append(len(first + thread.submit(b"".join, pieces).result()))
"""
STALLED = """
import time
from concurrent.futures import ThreadPoolExecutor
from qgis.core import QgsNetworkAccessManager
from plproj_qgis.network import download

def wait():
    deadline = time.monotonic() + 20
    for _ in download(url):
        if time.monotonic() > deadline:
            return

QgsNetworkAccessManager.setTimeout(300)
with ThreadPoolExecutor(1) as thread:
    result = type(thread.submit(wait).exception()).__name__
"""


def test_a_download_outlives_a_main_thread_that_hears_late_of_earlier_ones(profile, tmp_path):
    (tmp_path / "grid").write_bytes(bytes(1000))
    with servers.mirror(tmp_path) as mirror:
        assert profile.run(LATE_EVENTS, url=f"{mirror.url}/good/grid") == [1000] * 5


def test_the_time_out_of_qgis_ends_a_threads_first_download(profile, tmp_path):
    with servers.mirror(tmp_path) as mirror:
        assert profile.run(STALLED, url=f"{mirror.url}/stalled/grid") == "OSError"
