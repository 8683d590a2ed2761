"""Cost a simulation of Z₃ gauge theory on a 10×10×10 lattice, from its Hamiltonian.

    python examples/lattice_gauge.py [SIDE]

Each link of the lattice is a qutrit. The Hamiltonian has an electric term on each link, and a
magnetic term on each plaquette, which is a square of four links:

    H = −g·Σ (X + X†) − (1/g)·Σ (Z·Z·Z†·Z† + its adjoint)

It needs the extra `plot`, and writes `lattice_gauge.png` in the current folder.
"""

import sys
from functools import reduce
from itertools import combinations, product

import numpy as np
from matplotlib.figure import Figure

import metaplectic as mp

COUPLING, TIME, STEPS, EPSILON = 0.8, 2.0, 50, 1e-8
X = np.roll(np.eye(3), 1, axis=0)
Z = np.diag(np.exp(2j * np.pi * np.arange(3) / 3))
# In each gate set, one ancilla more than the fewest allows fallback circuits.
MODES = {
    "R": {"gate_set": "r", "ancillas": 1},
    "R, mixed": {"gate_set": "r", "ancillas": 1, "mixed": True},
    "T": {"gate_set": "t", "ancillas": 3},
    "T, mixed": {"gate_set": "t", "ancillas": 3, "mixed": True},
}

Plaquette = tuple[int, int, int, int]


def lattice(shape: tuple[int, ...]) -> tuple[int, list[Plaquette]]:
    """Return the number of links, and the plaquettes. A side of three or more sites is periodic."""
    sites, axes = list(product(*map(range, shape))), range(len(shape))

    def neighbour(site: tuple[int, ...], axis: int) -> tuple[int, ...]:
        return (*site[:axis], (site[axis] + 1) % shape[axis], *site[axis + 1 :])

    present = ((s, a) for s, a in product(sites, axes) if shape[a] > 2 or s[a] + 1 < shape[a])
    link = {each: number for number, each in enumerate(present)}
    return len(link), [
        (link[s, a], link[neighbour(s, a), b], link[neighbour(s, b), a], link[s, b])
        for s, (a, b) in product(sites, combinations(axes, 2))
        if (s, a) in link and (s, b) in link
    ]


def evolution(links: int, plaquettes: list[Plaquette]) -> mp.Circuit:
    """Return second-order Trotter steps, with a named block for each of the two sums."""
    step = TIME / STEPS
    # Three SUM gates gather the flux round a plaquette on its last link, with the opposite sign.
    gather = mp.parse_circuit("SUMdg 0 3  SUMdg 1 3  SUM 2 3")
    flux = gather + mp.evolve(-np.diag([2, -1, -1]) / COUPLING, step, 3) + gather.inverse()
    everywhere = range(links)
    magnetic = mp.subcircuit([mp.subcircuit(flux, x) for x in plaquettes], everywhere, "magnetic")

    def electric(time: float) -> mp.Gate:
        term = [mp.evolve(-COUPLING * (X + X.T), time, 0)]
        return mp.subcircuit([mp.subcircuit(term, x) for x in everywhere], everywhere, "electric")

    middle = mp.repeat([magnetic, electric(step)], STEPS - 1)
    return mp.Circuit([electric(step / 2), middle, magnetic, electric(step / 2)])


def check_one_plaquette() -> None:
    """Hold the same code to the exact evolution, on a lattice that is small enough for a matrix."""
    links, plaquettes = lattice((2, 2, 1))

    def on_links(factors: dict[int, np.ndarray]) -> np.ndarray:
        return reduce(np.kron, [factors.get(link, np.eye(3)) for link in range(links)])

    half = -COUPLING * sum(on_links({link: X}) for link in range(links)) + 0j
    for each in plaquettes:
        half -= on_links(dict(zip(each, (Z, Z, Z.conj(), Z.conj()), strict=True))) / COUPLING
    energies, states = np.linalg.eigh(half + half.conj().T)
    exact = states * np.exp(-1j * TIME * energies) @ states.conj().T
    circuit = evolution(links, plaquettes)
    compiled = mp.compile_circuit(circuit, EPSILON)
    made = np.exp(1j * compiled.global_phase) * compiled.circuit.unitary()
    trotter, synthesis = (np.linalg.norm(circuit.unitary() - each, 2) for each in (exact, made))
    print(f"One plaquette: Trotter error {trotter:.1e}, and {synthesis:.1e} more from the R gates")
    assert trotter < 10 * (TIME / STEPS) ** 2 * TIME
    assert synthesis <= compiled.error


def estimate(circuit: mp.Circuit, epsilon: float, mode: str) -> mp.Estimate:
    """Estimate one mode. A diamond distance of 2ε matches an operator norm of ε."""
    return mp.estimate(circuit, epsilon * (1 + ("mixed" in mode)), **MODES[mode])


def report(circuit: mp.Circuit) -> None:
    """Print the cost of each named block, and draw the total against ε."""
    epsilons = [1e-4, EPSILON, 1e-12]
    costs = {mode: [estimate(circuit, each, mode) for each in epsilons] for mode in MODES}
    print(f"{'':10}{'uses':>10}" + "".join(f"{mode:>14}" for mode in MODES))
    for name in ("electric", "magnetic"):
        blocks = [own[1].by_name[name] for own in costs.values()]
        cells = "".join(f"{each.r_count + each.t_count:14,}" for each in blocks)
        print(f"{name:10}{blocks[0].uses:10,}{cells}")
    totals = {mode: [each.r_count + each.t_count for each in own] for mode, own in costs.items()}
    print(f"{'all':20}" + "".join(f"{own[1]:14,}" for own in totals.values()))

    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for mode, counts in totals.items():
        axes.semilogx(epsilons, counts, "s--" if "mixed" in mode else "o-", label=mode)
    axes.set(xlabel="ε of the whole simulation", ylabel="expected R or T gates", ylim=0)
    axes.set_title(f"Z₃ gauge theory on {circuit.qutrits} links, {STEPS} steps")
    axes.invert_xaxis()
    axes.legend()
    figure.savefig("lattice_gauge.png", dpi=110)


if __name__ == "__main__":
    check_one_plaquette()
    whole = evolution(*lattice((int(sys.argv[1]) if sys.argv[1:] else 10,) * 3))
    report(whole)
    mixture = mp.compile_mixed_circuit(whole, 2 * EPSILON, gate_set="t", ancillas=3)
    verification = mp.verify(mp.to_json(mixture))
    print(mixture, "verified" if verification else verification.failures)
    assert verification
