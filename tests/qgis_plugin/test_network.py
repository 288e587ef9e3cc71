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


def test_a_download_outlives_a_main_thread_that_hears_late_of_earlier_ones(profile, tmp_path):
    (tmp_path / "grid").write_bytes(bytes(1000))
    with servers.mirror(tmp_path) as mirror:
        assert profile.run(LATE_EVENTS, url=f"{mirror.url}/good/grid") == [1000] * 5
