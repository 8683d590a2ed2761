"""Writing a mixture, or draws from it, and summing it up."""

import random
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from metaplectic.certificates.circuits.compiled import MixedCircuit
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import loop_note
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.kinds import KINDS
from metaplectic.cli.shared.messages import counted, tell
from metaplectic.cli.shared.output import Output
from metaplectic.cli.shared.result_output import assumption_note, expected_counts
from metaplectic.formats.bounds import format_bound
from metaplectic.formats.json_values import dump_json
from metaplectic.formats.saving.mixture_text import mixture_text
from metaplectic.formats.saving.single_target import circuit_to_fields
from metaplectic.formats.saving.writer import to_json

# Short enough to type again, and long enough that two runs do not share one.
_SEED_BITS = 48


def write_mixture(
    mixed: Mixture | MixedCircuit, output: Output, samples: int | None, seed: int | None
) -> None:
    """Write the mixture itself, or this many samples of it."""
    summary = _summary(mixed) + assumption_note(mixed) + loop_note(mixed)
    if samples is None:
        output.write_text(to_json(mixed) if output.format == "json" else mixture_text(mixed))
        tell(summary)
        return
    seed = random.SystemRandom().getrandbits(_SEED_BITS) if seed is None else seed
    generator = random.Random(seed)
    place = _write_samples(
        (output.shaped(mixed.sample(generator)) for _ in range(samples)), samples, output
    )
    tell(summary)
    tell(
        f"{counted(samples, 'sample')} with seed {seed}{place}; "
        "the bound holds only if each use gets a fresh one"
    )


def _summary(mixed: Mixture | MixedCircuit) -> str:
    if isinstance(mixed, Mixture):
        size = f"{len(mixed.branches)} branch{'' if len(mixed.branches) == 1 else 'es'}"
    else:
        size = counted(len(mixed.pieces), "distinct piece")
    return f"{expected_counts(mixed)}, {size}, diamond distance <= {format_bound(mixed.error)}"


def _write_samples(samples: Iterator[Circuit], count: int, output: Output) -> str:
    """Write each sample as it is drawn, and return the words that say where, if that is news."""
    if count == 1:
        output.write(next(samples))
        return ""
    for number, circuit in enumerate(samples, 1):
        if output.path is not None:
            replace(output, path=_numbered(output.path, number, count)).write(circuit)
        elif output.format == "json":
            output.write_text(dump_json(circuit_to_fields(circuit), one_line=True))
        elif output.format == "text" and not _is_word(circuit):
            output.write_text(f"# sample {number}\n{circuit}")
        else:
            output.write(circuit)
    if output.path is None:
        return ""
    return f", in {_numbered(output.path, 1, count)} to {_numbered(output.path, count, count)}"


def _is_word(circuit: Circuit) -> bool:
    return circuit.qutrits == 1 and all(KINDS[g.name].is_letter for g in circuit)


def _numbered(path: str, number: int, count: int) -> str:
    """Return `run-07.qasm` for `run.qasm`. The suffix stays last, and the names sort in order."""
    label, name = f"-{number:0{len(str(count))}}", Path(path).name
    numbered = re.sub(r"(?i)(?<=.)(\.cirq\.json|\.[^.]*|)$", rf"{label}\1", name, count=1)
    return str(Path(path).with_name(numbered))
