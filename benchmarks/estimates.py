"""How often `estimate` is near `compile`, on seeded random circuits with angles of every size.

Arguments: the number of circuits (100), and then any of `t`, `mixed` and `ancillas`.
"""

import random
import sys

from processes import meets_goal

import metaplectic as mp


def random_angle(rng: random.Random) -> str:
    """Return any angle, or one from 1e-12 to 1 away from 0 or from another exact rotation."""
    if rng.random() < 0.3:
        return f"{rng.uniform(-3, 3):.12f}"
    offset = f"{rng.choice((-1, 1)) * 10 ** rng.uniform(-12, 0):.6e}"
    return offset if rng.random() < 0.8 else f"{rng.randrange(1, 6)}*2*pi/3 + ({offset})"


def random_case(seed: int) -> tuple[str, float]:
    """Return up to 16 gates on up to four qutrits, and an ε from 1e-2 to 1e-10."""
    rng = random.Random(seed)
    qutrits, lines = rng.randint(2, 4), []
    for _ in range(rng.randint(2, 16)):
        a, b = rng.sample(range(qutrits), 2)
        gates = {
            f"RZ({random_angle(rng)}, levels={tuple(rng.sample(range(3), 2))}) {a}": 6,
            f"DIAGONAL(0, {random_angle(rng)}, {random_angle(rng)}) {a}": 1,
            f"CTRL({a}={rng.randrange(3)}) RZ({random_angle(rng)}) {b}": 1,
            f"{rng.choice(['H', 'H', 'H', 'X', 'Q', 'R', 'P9'])} {a}": 5,
            f"SUM {a} {b}": 4,
        }
        lines += rng.choices(list(gates), list(gates.values()))
    return "\n".join(lines), float(f"{10 ** rng.uniform(-10, -2):.1e}")


def is_near(seed: int, modes: list[str]) -> bool:
    """Tell whether the estimate is within 10% or 5 gates, and print it if not."""
    text, epsilon = random_case(seed)
    options = {"gate_set": "t" if "t" in modes else "r"}
    options |= {"ancillas": 4} if "ancillas" in modes else {}
    compile_it = mp.compile_mixed_circuit if "mixed" in modes else mp.compile_circuit
    cost = compile_it(text, epsilon, **options).cost
    estimate = mp.estimate(text, epsilon, mixed="mixed" in modes, **options).cost
    if not (near := abs(estimate - cost) <= max(5, cost / 10)):
        print(f"seed {seed}, epsilon {epsilon}: estimated {estimate}, compiled {cost:.0f}")
    return near


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    near = sum(is_near(seed, sys.argv[2:]) for seed in range(count))
    sys.exit(not meets_goal("part of the estimates that are near", near / count, least=0.95))
