from pathlib import Path

import numpy as np
import pytest


@pytest.mark.parametrize("command", ["state", "reflection", "diagonal"])
def test_a_vector_may_be_pasted_or_come_from_a_file(cli, command):
    def gates(*arguments, stdin=""):
        outcome = cli(command, *arguments, "-e", "1e-2", stdin=stdin)
        assert outcome.status == 0, outcome.err
        return outcome.out

    expected = gates("3", "4", "0")
    Path("my vector.txt").write_text("3\n4\n0\n")
    np.savez("two.npz", a=[1, 0, 0], b=[3, 4, 0])
    assert gates("[3. 4. 0. ]") == expected
    assert gates("[3", "4", "0]") == expected
    assert gates("my vector.txt") == expected
    assert gates("-", stdin="3,4,0") == expected
    assert gates("two.npz", "--variable", "b") == expected


def test_a_number_is_never_the_name_of_a_file(cli):
    Path("1").write_text("1 0 0")
    assert "not 1" in cli("state", "1").err


def test_a_missing_file_is_named(cli):
    outcome = cli("state", "absent.npy")
    assert outcome.status == 2
    assert "absent.npy: cannot read it" in outcome.err
