import plproj


def test_help_has_examples_for_every_command(cli):
    assert cli("--version").out == f"plproj {plproj.__version__}\n" and cli().status == 2
    names = (
        cli("nothing")
        .err.partition("choose from")[2]
        .translate(str.maketrans("", "", "',)"))
        .split()
    )
    assert len(names) == 15
    for name in names:
        assert f"examples:\n  plproj {name}" in cli(name, "--help").out
