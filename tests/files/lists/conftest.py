import pytest


@pytest.fixture
def convert(cli, tmp_path):
    def go(content, *arguments, name="points.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("convert", *arguments[:2], tmp_path / name, *arguments[2:])

    return go
