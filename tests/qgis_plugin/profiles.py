"""A clean profile of real QGIS that holds the plugin's ZIP, and nothing else of ours."""

import json
import os
import signal
import subprocess
import textwrap
import zipfile
from pathlib import Path

from tests.programs import Finished

# PLPROJ_QGIS_PREFIX names another QGIS, such as a conda environment.
PROGRAMS = Path(os.environ.get("PLPROJ_QGIS_PREFIX", "/usr"), "bin")
SETTINGS = """\
[PythonPlugins]
plproj_qgis=true
processing=true
[qgis]
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
plugin_installer\\checkOnStart=false
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[plugin-manager]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
[locale]
overrideFlag=true
userLocale={language}
"""
# A script gives its answer by setting `result`. QGIS often crashes while Python shuts down.
WRAPPER = """\
import json, os, sys, traceback
try:
    names = dict(json.loads({given!r}), __name__="__main__")
    exec(compile({script!r}, "<script>", "exec"), names)
    with open({answer!r}, "w") as answer:
        json.dump(names.get("result"), answer, default=str)
except BaseException:
    traceback.print_exc(file=sys.__stderr__)
sys.__stdout__.flush()
sys.__stderr__.flush()
os._exit(0)
"""


class Profile:
    """Runs QGIS with an empty data store. ``env`` is all of the environment that it gets."""

    def __init__(self, home, plugin_zip, language="en_US"):
        self.home = home
        self.root = home / ".local/share/QGIS/QGIS3"
        self.folder = self.root / "profiles/default"
        self.store = home / "store"
        with zipfile.ZipFile(plugin_zip) as archive:
            archive.extractall(self.folder / "python/plugins")
        self.settings = self.folder / "QGIS/QGIS3.ini"
        self.settings.parent.mkdir()
        self.settings.write_text(SETTINGS.format(language=language))
        (home / "run").mkdir(mode=0o700)
        self.env = {
            "PATH": f"{PROGRAMS}:/usr/bin:/bin",
            "HOME": home,
            "LANG": "C.UTF-8",
            "TMPDIR": home / "run",
            "XDG_RUNTIME_DIR": home / "run",
            "QT_QPA_PLATFORM": "offscreen",
            "PROJ_NETWORK": "OFF",
            "PLPROJ_DATA": self.store,
            "PLPROJ_OFFLINE": "1",
        }
        if Path("/usr/bin") != PROGRAMS:
            shared = PROGRAMS.parent / "share"
            self.env |= {
                "QGIS_PREFIX_PATH": PROGRAMS.parent,
                "PYTHONPATH": shared / "qgis/python",
                "PROJ_DATA": shared / "proj",
                "GDAL_DATA": shared / "gdal",
            }

    def run(self, script, **given):
        """Run Python with the plugin's provider loaded, and return the script's ``result``.

        The keywords become its variables, by way of JSON; a path becomes a string.
        """
        start = Path(__file__).with_name("start.py")
        return self._answer(script, given, [PROGRAMS / "python3", start], [self.folder])

    def desktop(self, script, **given):
        """Run a script in the real desktop under Xvfb, where ``qgis.utils.iface`` is set."""
        words = [
            *("xvfb-run", "-a", "-s", "-screen 0 1400x1000x24", "env", "QT_QPA_PLATFORM=xcb"),
            *(PROGRAMS / "qgis", "--nologo", "--noversioncheck", "--profiles-path", self.root),
        ]
        return self._answer(script, given, [*words, "--code"], [])

    def process(self, *words):
        """Run qgis_process. Debian 12's does not start: it rejects its launcher's option."""
        return self._start([PROGRAMS / "qgis_process", *words])

    def _answer(self, script, given, before, after):
        file, answer = self.home / "script.py", self.home / "answer.json"
        answer.unlink(missing_ok=True)
        given = json.dumps(given, default=str)
        text = WRAPPER.format(given=given, script=textwrap.dedent(script), answer=str(answer))
        file.write_text(text, "utf-8")
        self.last = self._start([*before, file, *after])
        assert answer.exists(), self.last.err + self.last.out
        return json.loads(answer.read_text())

    def _start(self, words):
        with subprocess.Popen(
            [str(word) for word in words],
            env={name: str(value) for name, value in self.env.items()},
            cwd=self.home,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        ) as child:
            try:
                out, err = child.communicate(timeout=400)
            except BaseException:
                os.killpg(child.pid, signal.SIGKILL)  # with its X server
                raise
        return Finished(child.returncode, out, err.decode(errors="replace"))


def drive(profile, script, **given):
    """Run a script on the desktop with the names of driving.py, which set ``result`` to a dict."""
    helpers = Path(__file__).with_name("driving.py").read_text("utf-8")
    found = profile.desktop(helpers + textwrap.dedent(script), **given)
    assert not found["errors"], found["errors"][0]
    return found
