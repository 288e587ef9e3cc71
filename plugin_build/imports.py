"""Points a module's imports at the copies inside the plugin."""

import ast
from collections.abc import Collection


def redirect(source: bytes, names: Collection[str], package: str) -> bytes:
    """Make each import of a top-level name in ``names`` take it from ``package``.

    Imports inside functions are included, and every line keeps its number.
    """
    lines = source.splitlines(keepends=True)
    statements = [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    # From the end, so that an edit does not move the statements that are still to come.
    for node in sorted(statements, key=lambda node: (node.lineno, node.col_offset), reverse=True):
        first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
        before, rest = lines[first][: node.col_offset], lines[first][node.col_offset :]
        if isinstance(node, ast.ImportFrom):
            if not node.level and _top(node.module or "") in names:
                lines[first] = before + f"from {package}.".encode() + rest[len("from") :].lstrip()
        elif any(_top(alias.name) in names for alias in node.names):
            new = "; ".join(_plain_import(alias, names, package) for alias in node.names)
            after = lines[last][node.end_col_offset :]
            lines[first : last + 1] = [before + new.encode() + after] + [b"\n"] * (last - first)
    return b"".join(lines)


def _top(module: str) -> str:
    return module.partition(".")[0]


def _plain_import(alias: ast.alias, names: Collection[str], package: str) -> str:
    if _top(alias.name) not in names:
        return f"import {ast.unparse(alias)}"
    if alias.asname:
        return f"import {package}.{alias.name} as {alias.asname}"
    # "import a.b" loads a.b, and binds a.
    loading = f'__import__("{package}.{alias.name}"); ' if "." in alias.name else ""
    return f"{loading}from {package} import {_top(alias.name)}"
