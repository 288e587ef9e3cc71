"""`make mutants`: how many of mutmut's faults the tests catch. Needs fork and PLPROJ_TEST_DATA.

`mutmut run` would collect the tests and build the data stores again for each mutant. This does
both once, and forks. A mutant meets the tests that run its line, until one fails.
"""

import argparse
import gc
import importlib
import os
import pickle
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import Phase, settings

from tests.mutation.mutants import apply, lines_that_show, mutants_of, our_namespaces, text_of

SOURCES = (
    "plproj/geodesy/names.py",
    "plproj/geodesy/planner.py",
    "plproj/files/lists/transpol.py",
    "plproj/cli/transpol.py",
    *sorted(path.as_posix() for path in Path("plproj/survey").glob("[!_]*.py")),
)
TESTS = (
    "tests/survey",
    *(f"tests/cli/test_{name}.py" for name in ("fit", "geoid", "geoid_lists", "network")),
    *(f"tests/geodesy/test_{name}.py" for name in ("names", "planner", "routes", "control_values")),
    "tests/files/lists/test_transpol.py",
)
WORK = Path("build/mutants")
LEAST_SHARE = 0.9
_NO_END = "no end, or a crash"
_STORES = ("real_store", "synthetic_store")
_MOST_MEMORY = 3 * 2**30  # bytes, for a mutant may ask for any amount


def forked(work, *arguments):
    """What the work sends back from a copy of this process, or None if that dies."""
    reading, writing = os.pipe()
    if not (child := os.fork()):

        def send(result):
            with open(writing, "wb") as stream:
                pickle.dump(result, stream)
            os._exit(0)

        try:
            send(work(send, *arguments))
        finally:
            os._exit(1)
    os.close(writing)
    with open(reading, "rb") as stream:
        sent = stream.read()
    os.waitpid(child, 0)
    return pickle.loads(sent) if sent else None


def stop(reason):
    print(reason, file=sys.stderr)
    pytest.exit(reason)


def keep(**values):
    for name, value in values.items():
        (WORK / name).write_bytes(pickle.dumps(value))


def kept(name, default):
    path = WORK / name
    return pickle.loads(path.read_bytes()) if path.exists() else default


class Run:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, options):
        self.options, self.send, self.verdicts = options, None, {}
        self.caught = kept("caught", {}) if options.again else {}
        self.traces = kept("traces", {}) if options.again else {}

    def pytest_collection(self):
        phases = [Phase.explicit, Phase.generate]
        settings.register_profile("unshrunk", settings.get_profile("seeded"), phases=phases)
        settings.load_profile("unshrunk")

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item, call):
        if call.excinfo and self.send and not call.excinfo.errisinstance(pytest.skip.Exception):
            self.send(item.nodeid)

    def run_test(self, name):
        self.session.config.hook.pytest_runtest_protocol(
            item=self.items[name], nextitem=self.session
        )

    def trace(self, send, names):
        """Each test's time and the lines that it runs, and all that the tests import."""
        self.send, traces = send, {}
        paths = {str(Path(path).absolute()): path for path in SOURCES}

        def note(frame, *_):
            if path := paths.get(frame.f_code.co_filename):
                lines.add((path, frame.f_lineno))
                return note

        for name in names:
            lines, start = set(), time.process_time()
            sys.settrace(note)
            self.run_test(name)
            sys.settrace(None)
            traces[name] = (time.process_time() - start, lines)
        return traces, list(sys.modules)

    def attempt(self, send, mutant, names):
        """The test that fails, or "" if none does."""
        import resource

        self.send = send
        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
        self.session.config._tmp_path_factory._basetemp = self.scratch
        try:
            apply(mutant)
        except Exception:
            return "import"
        for name in names:
            signal.setitimer(signal.ITIMER_PROF, 3 + 5 * self.traces[name][0])
            self.run_test(name)
        return ""

    def verdict(self, mutant, names):
        self.scratch.mkdir()
        found = forked(self.attempt, mutant, names)
        shutil.rmtree(self.scratch)
        return _NO_END if found is None else found

    def chosen(self, mutant):
        """Quick tests come early, as do new ones, the file's own, those that caught the mutant's
        neighbours, and the first case of each."""
        lines = lines_that_show(mutant, SOURCES)
        names = set().union(*(self.tests_of[line] for line in lines))
        near, cases, ranks = Counter(), Counter(), {}
        for line in range(mutant.first - 2, mutant.last + 3):
            near.update(self.catchers[mutant.path, line])
        for name in sorted(names, key=lambda name: (self.traces[name][0], name)):
            cases[name.partition("[")[0]] += 1
            rank = cases[name.partition("[")[0]] ** 0.5 / (1 + 5 * near[name])
            rank /= 100 ** (name in self.fresh) * 20 ** (Path(mutant.path).stem in name)
            ranks[name] = self.traces[name][0] * rank
        left = self.options.seconds
        for name in sorted(ranks, key=ranks.get):
            if left > 0 and name not in self.passed[mutant.key]:
                left -= self.traces[name][0]
                yield name

    def prepare(self, session):
        self.session, self.items = session, {item.nodeid: item for item in session.items}
        self.scratch = session.config._tmp_path_factory.getbasetemp() / "scratch"
        for store in _STORES:
            users = [name for name, item in self.items.items() if store in item.fixturenames]
            self.run_test(users[0])
        texts, earlier = {path: text_of(path) for path in SOURCES}, kept("texts", {})
        moved = {path for path in texts if texts[path] != earlier.get(path)}
        self.fresh = self.items.keys() - self.traces.keys() if self.traces else set()
        self.traces = {
            name: trace
            for name, trace in self.traces.items()
            if name in self.items and not any(path in moved for path, _ in trace[1])
        }
        traced = forked(self.trace, [name for name in self.items if name not in self.traces])
        if not isinstance(traced, tuple):
            stop(f"a test fails without any mutant: {traced}")
        self.traces |= traced[0]
        modules = dict.fromkeys([*traced[1], *kept("modules", [])])
        for module in modules:
            with suppress(ImportError):
                importlib.import_module(module)
        keep(traces=self.traces, texts=texts, modules=list(modules))
        self.tests_of, self.catchers = defaultdict(set), defaultdict(Counter)
        self.passed = kept("passed", defaultdict(set)) if self.options.again else defaultdict(set)
        for name, (_, lines) in self.traces.items():
            for line in lines:
                self.tests_of[line].add(name)
        our_namespaces()
        gc.freeze()

    def pytest_runtestloop(self, session):
        if session.testsfailed:
            stop("the tests cannot be collected")
        self.prepare(session)
        made = kept("made", {}) if self.options.again else {}
        for path in (path for path in SOURCES if any(w in path for w in self.options.only)):
            if text_of(path) not in made:
                made[text_of(path)] = forked(lambda _, path: list(mutants_of(path)), path)
                keep(made=made)
            mutants = made[text_of(path)]
            for mutant in mutants:
                if mutant.key not in self.caught:
                    names = list(self.chosen(mutant))
                    if found := self.verdict(mutant, names):
                        self.caught[mutant.key] = found
                    else:
                        self.passed[mutant.key].update(names)
                if found := self.caught.get(mutant.key):
                    self.catchers[path, mutant.first][found] += 1
            self.check_controls(mutants)
            keep(caught=self.caught, passed=self.passed)
            self.tell(path, mutants)
        return True

    def tell(self, path, mutants):
        """A mutant that runs out of time may only be slow, so it does not count as caught."""
        survivors = [
            f"{each}{f'  ({_NO_END})' * (each.key in self.caught)}\n"
            for each in mutants
            if self.caught.get(each.key, _NO_END) == _NO_END
        ]
        self.verdicts[path] = survivors, len(mutants)
        listing = WORK / f"{path.removesuffix('.py').replace('/', '.')}.txt"
        listing.write_text("".join(survivors), "utf-8")
        print(f"{path}: {len(mutants) - len(survivors)} of {len(mutants)}", flush=True)

    def check_controls(self, mutants):
        """A test that caught a mutant must pass when the line is put in unchanged."""
        controls = {self.caught[m.key]: m for m in mutants if m.key in self.caught}
        for name, mutant in controls.items() if self.options.controls else ():
            unchanged = mutant._replace(end=mutant.start, new="")
            if self.verdict(unchanged, [name] if name in self.items else []):
                stop(f"{name} fails though nothing was changed at {mutant}")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("only", nargs="*", default=[""], help="parts of the sources' paths")
    parser.add_argument(
        "--again", action="store_true", help="only the survivors, with tests that they have not met"
    )
    parser.add_argument("--seconds", type=float, default=10, help="of tests for each mutant")
    parser.add_argument("--controls", action=argparse.BooleanOptionalAction, default=True)
    run = Run(parser.parse_args())
    WORK.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        quiet = ["-p", "no:terminal", "-p", "no:cacheprovider", "-o", "addopts=", "--assert=plain"]
        status = pytest.main([*TESTS, *quiet, f"--basetemp={folder}"], [run])
    total = sum(count for _, count in run.verdicts.values())
    if status or not total:
        return status or "no mutant was run"
    caught = total - sum(len(survivors) for survivors, _ in run.verdicts.values())
    print(f"{caught} of {total} mutants caught: {caught / total:.1%}; the rest are in {WORK}")
    return int(caught < LEAST_SHARE * total)


if __name__ == "__main__":
    sys.exit(main())
