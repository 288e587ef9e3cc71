"""On Windows these tests run as they are. Elsewhere one test runs them in a Windows Python."""

import sys

collect_ignore = ["test_under_wine.py" if sys.platform == "win32" else "test_on_windows.py"]
