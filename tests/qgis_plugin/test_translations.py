"""Every sentence of the plugin has its Polish."""

import ast
import re
from xml.etree import ElementTree

from plugin_build.archive import ROOT

PLUGIN = ROOT / "qgis_plugin"


def sentences():
    for path in sorted(PLUGIN.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "tr":
                (text,) = node.args
                assert isinstance(text, ast.Constant), f"{path.name} line {node.lineno}"
                yield text.value


def marks(text):
    return sorted(re.findall(r"\{[^}]*\}|%\w|</?\w+>|\*\.\w+|;;", text))


def test_each_sentence_is_translated_with_its_placeholders():
    messages = ElementTree.parse(PLUGIN / "i18n/plproj_pl.ts").findall(
        "context[name='plproj']/message"
    )
    polish = {message.findtext("source"): message.find("translation") for message in messages}
    assert len(polish) == len(messages) and set(polish) == set(sentences())
    for english, translation in polish.items():
        assert translation.text and translation.get("type") is None, english
        assert marks(translation.text) == marks(english), english
