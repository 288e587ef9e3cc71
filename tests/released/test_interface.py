"""What a released plproj offered, every later one offers. interface.txt only ever grows."""

from pathlib import Path

from tests.released import interface

FROZEN = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()


def test_every_released_name_argument_flag_and_pipeline_is_still_there():
    assert len(FROZEN) > 500
    now = set(interface.listing())
    # An argument that has become optional can still be given.
    now |= {line.replace("takes ?, optional", "takes 1, required") for line in now}
    assert sorted(set(FROZEN) - now) == []


def test_nothing_new_is_required_of_a_released_call():
    def owner(line):
        return line.partition("(")[0] if "(" in line else line.split(":")[0].rpartition(" ")[0]

    released = {owner(line) for line in FROZEN}
    new = set(interface.listing()) - set(FROZEN)
    assert [line for line in new if line.endswith("required") and owner(line) in released] == []
