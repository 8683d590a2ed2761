"""The P9 magic state, prepared directly and by way of the gate P9."""

import metaplectic as mp

EPSILON = "1e-10"


def main() -> None:
    """Prepare P9·H|0⟩ in both ways, and recheck each result from its JSON."""
    direct = mp.synthesize_state(["exp(-2i*pi/9)", 1, "exp(2i*pi/9)"], EPSILON)
    by_gate = mp.compile_circuit("H\nP9", EPSILON)
    print(f"as a state: {direct.r_count} R gates, error {direct.error:.2g}")
    print(f"as H and then P9: {by_gate.r_count} R gates, error {by_gate.error:.2g}")
    assert mp.verify(mp.to_json(direct))
    assert mp.verify(mp.to_json(by_gate))
    assert direct.r_count < by_gate.r_count


if __name__ == "__main__":
    main()
