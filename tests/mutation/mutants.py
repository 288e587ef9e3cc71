"""mutmut's mutants of a file, and how to put one into a process that has imported the file.

`mutmut run` passes over tables, constants and properties. Here they are mutated too.
"""

import ast
import importlib
import re
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

from libcst.metadata import MetadataWrapper, WhitespaceInclusivePositionProvider
from mutmut.mutation.file_mutation import create_mutations

_ASSIGNMENTS = (ast.Assign, ast.AugAssign, ast.AnnAssign)


class Mutant(NamedTuple):
    path: str
    first: int  # lines, from 1
    last: int
    start: int  # characters
    end: int
    new: str
    key: str = ""  # outlasts changes to other lines

    @property
    def source(self):
        text = text_of(self.path)
        return text[: self.start] + self.new + text[self.end :]

    def __str__(self):
        old = text_of(self.path)[self.start : self.end]
        return (
            f"{self.path}:{self.first}: {' '.join(old.split())}  ->  {' '.join(self.new.split())}"
        )


@cache
def text_of(path):
    return Path(path).read_text("utf-8")


@cache
def tree_of(path):
    return ast.parse(text_of(path))


def mutants_of(path):
    text = text_of(path)
    module, mutations, *_ = create_mutations(path, re.sub(r"(?m)^( *)@(?=\w)", r"\1#", text))
    wrapper = MetadataWrapper(module, unsafe_skip_copy=True)
    spans, lines = wrapper.resolve(WhitespaceInclusivePositionProvider), text.splitlines(True)
    seen = Counter()
    for mutation in mutations:
        span = spans[mutation.original_node]
        start, end = (sum(map(len, lines[: p.line - 1])) + p.column for p in (span.start, span.end))
        new = module.code_for_node(mutation.mutated_node)
        key = f"{path} {lines[span.start.line - 1].strip()} {span.start.column} {new}"
        seen[key] += 1
        yield Mutant(path, span.start.line, span.end.line, start, end, new, f"{key} {seen[key]}")


def _holding(statements, line):
    return next(each for each in statements if line <= each.end_lineno)


def _names(node, context):
    names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, context)}


def lines_that_show(mutant, paths):
    """A test can notice the mutant only if it runs one of these (path, line)."""
    top = statement = _holding(tree_of(mutant.path).body, mutant.first)
    if isinstance(top, ast.ClassDef):
        statement = _holding(top.body, mutant.first)
    if isinstance(statement, ast.FunctionDef):
        inner = [s for s in ast.walk(statement) if isinstance(s, ast.stmt)]
        around = [s for s in inner if s.lineno <= mutant.first <= s.end_lineno]
        least = min(around, key=lambda s: s.end_lineno - s.lineno)
        return {(mutant.path, line) for line in range(least.lineno, least.end_lineno + 1)}
    return _lines_that_use(mutant.path, top, paths)


@cache
def _lines_that_use(path, top, paths):
    names = {top.name} if isinstance(top, ast.ClassDef) else _names(top, ast.Store)
    found = set()
    for other in (path, *paths):
        for statement in tree_of(other).body:
            if isinstance(statement, _ASSIGNMENTS) and names & _names(statement, ast.Load):
                names |= _names(statement, ast.Store)
        for node in ast.walk(tree_of(other)):
            if getattr(node, "id", getattr(node, "attr", None)) in names:
                found.add((other, node.lineno))
            elif isinstance(node, ast.FunctionDef) and names & _names(node.args, ast.Load):
                found |= {(other, line) for line in range(node.lineno, node.end_lineno + 1)}
    return found


def _module(path):
    return importlib.import_module(path.removesuffix(".py").replace("/", "."))


def _execute(statement, path, namespace):
    exec(compile(ast.Module([statement], []), path, "exec"), namespace)


def _mutated(mutant, statement, opening=""):
    first = min(each.lineno for each in (statement, *getattr(statement, "decorator_list", ())))
    after = text_of(mutant.path).count("\n") - statement.end_lineno + 1
    lines = mutant.source.split("\n")[first - 1 : -after]
    return ast.parse(opening + "\n".join(lines)).body[0]


def apply(mutant):
    """Runs the changed statement again, and the file's assignments, which may be made from it."""
    namespace = vars(_module(mutant.path))
    top = _holding(tree_of(mutant.path).body, mutant.first)
    for statement in tree_of(mutant.path).body:
        if statement is top and isinstance(top, ast.ClassDef):
            _change_class(mutant, top, namespace)
        elif statement is top:
            _redefine(_mutated(mutant, top), mutant.path)
        elif isinstance(statement, _ASSIGNMENTS):
            _redefine(statement, mutant.path)


def _change_class(mutant, top, namespace):
    """It stays the same class, for it has instances."""
    old, member = namespace[top.name], _holding(top.body, mutant.first)
    method = isinstance(member, ast.FunctionDef)
    whole = _mutated(mutant, member, f"class {top.name}:\n") if method else _mutated(mutant, top)
    _execute(whole, mutant.path, namespace)
    new, namespace[top.name] = vars(namespace[top.name]), old
    for name in new.keys() & ({member.name} if method else {"__init__", "__new__"}):
        setattr(old, name, new[name])


@cache
def our_namespaces():
    modules = sys.modules.items()
    return [vars(module) for name, module in modules if name.startswith(("plproj", "tests"))]


def _redefine(statement, path):
    """Also in each module that has imported what the statement defines."""
    namespace = vars(_module(path))
    names = {statement.name} if hasattr(statement, "name") else _names(statement, ast.Store)
    before = {name: namespace[name] for name in names if name in namespace}
    _execute(statement, path, namespace)
    for other in our_namespaces():
        for name, old in before.items():
            if name in other and other[name] is old:
                other[name] = namespace[name]
