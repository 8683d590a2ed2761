import numpy as np
import pytest

import metaplectic as mp
from reference import GATES


def test_small_moves_add_up_to_one_warning_that_names_an_epsilon():
    rounded = mp.Gate("UNITARY", (0,), GATES["H"].astype(np.complex64))
    circuit = mp.Circuit((rounded, mp.Gate("SUM", (1, 0))) * 100, 2)
    with pytest.warns(mp.MetaplecticWarning, match="100 matrices 1.79e-06 in all") as caught:
        mp.compile_circuit(circuit, 1e-6, effort="fast")
    (warning,) = caught
    assert mp.compile_circuit(circuit, str(warning.message).split()[-1]).r_count == 0
