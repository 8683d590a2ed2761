"""Fuzz the readers with atheris: python fuzz/run.py [--seconds N] [--directory DIR] [READER...].

A reader must return, or raise a one-line InputError, within the caps on time and memory below.
The input behind each other outcome is saved in DIR/READER/faults, and tried first in the next run.
"""

import argparse
import os
import pkgutil
import resource
import signal
import subprocess
import sys
import traceback
import warnings
import zlib
from importlib import import_module
from pathlib import Path
from random import Random

import atheris
from mutations import change_json, change_number, stretch

# Far beyond what any input of these lengths needs, even with the instrumentation.
_MOST_SECONDS = 10
_MOST_MEGABYTES = 3000
_LONGEST_INPUT = 8000
# Long enough for quadratic time to pass the cap. Such inputs are slow, so they are tried seldom.
_STRETCHED_LENGTH = 60_000
_STRETCH_ONE_IN = 300


def _import_with_coverage() -> None:
    """Instrument only the code that reads. Coverage of the arithmetic would lead nowhere."""
    import metaplectic.formats

    modules = [
        m.name for m in pkgutil.walk_packages(metaplectic.formats.__path__, "metaplectic.formats.")
    ]
    modules = [name.removeprefix("metaplectic.") for name in modules]
    modules += ["verification.verify", "verification.single_target", "verification.circuit"]
    modules += ["arithmetic.expressions", "arithmetic.formula", "arithmetic.numbers"]
    modules += [
        f"circuits.validation.{name}"
        for name in ("sizes", "parameters", "keys", "operations", "circuit")
    ]
    modules += ["cli.shared.circuit_files", "paper.polytopes.file"]
    for module in modules:
        for value in vars(loaded := import_module(f"metaplectic.{module}")).values():
            for member in vars(value).values() if isinstance(value, type) else [value]:
                if hasattr(member, "__code__") and member.__module__ == loaded.__name__:
                    atheris.instrument_func(member)


def _mutate(data: bytes, most: int, seed: int) -> bytes:
    random = Random(seed)
    change = random.choice([change_json, change_json, change_number, None, None])
    changed = change(data, random) if change else data
    return changed[:most] if changed != data else atheris.Mutate(data, most)


class _Overtime(BaseException):
    """Not an `Exception`, so that no reader takes it for bad input."""


def _stop(*_: object) -> None:
    raise _Overtime


def _fuzz(name: str, seconds: int) -> None:
    """Fuzz one reader in the current directory. This never returns."""
    from readers import check
    from seeds import seeds

    warnings.simplefilter("ignore")
    for number, seed in enumerate(seeds(name)):
        Path(f"corpus/seed-{number}").write_bytes(seed)
    _import_with_coverage()
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEGABYTES << 20,) * 2)
    signal.signal(signal.SIGVTALRM, _stop)

    def attempt(data: bytes) -> None:
        try:
            # Processor time, so that a busy machine shows no false faults.
            signal.setitimer(signal.ITIMER_VIRTUAL, _MOST_SECONDS)
            check(name, data)
        except (Exception, _Overtime) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [f for f in frames if "metaplectic" in Path(f.filename).parts] or frames
            fault = Path(f"faults/{type(error).__name__}-{last[-1].name.strip('<>')}")
            if not fault.exists():
                fault.write_bytes(data)
                traceback.print_exc()
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    def attempt_and_stretch(data: bytes) -> None:
        attempt(data)
        if (digest := zlib.crc32(data)) % _STRETCH_ONE_IN == 0:
            attempt(stretch(data, Random(digest), _STRETCHED_LENGTH))

    for fault in list(Path("faults").iterdir()):
        data = fault.read_bytes()
        fault.unlink()
        attempt(data)
    flags = [f"-max_total_time={seconds}", f"-max_len={_LONGEST_INPUT}", "-len_control=0"]
    # libFuzzer's own timeout ends a hang inside compiled code, where Python sees no signal.
    flags += [f"-timeout={6 * _MOST_SECONDS}", "-artifact_prefix=faults/", "-report_slow_units=99"]
    atheris.Setup([name, *flags, "corpus"], attempt_and_stretch, custom_mutator=_mutate)
    atheris.Fuzz()


def main() -> int:
    """Fuzz each reader in a process of its own, and return 1 if any had a fault."""
    from readers import READERS

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("readers", nargs="*", help=f"any of: {', '.join(READERS)}")
    parser.add_argument("--seconds", type=int, default=60, help="for each reader")
    parser.add_argument("--directory", type=Path, default=Path("build/fuzz"))
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.readers) - set(READERS):
        parser.error(f"there is no reader {min(unknown)}")
    if options.child:
        _fuzz(options.readers[0], options.seconds)
    failed = False
    for name in options.readers or READERS:
        home = options.directory / name
        for folder in ("corpus", "faults"):
            (home / folder).mkdir(parents=True, exist_ok=True)
        command = [sys.executable, Path(__file__).resolve(), "--child", name]
        with (home / "log").open("wb") as log:
            status = subprocess.call(
                [*command, f"--seconds={options.seconds}"],
                cwd=home,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # Threads reserve memory.
                stderr=log,
            )
        faults = sorted((home / "faults").iterdir())
        last_line = (home / "log").read_text(errors="replace").rstrip().rpartition("\n")[2]
        print(f"{name}: {len(faults)} faults. {last_line}", *faults, sep="\n  ", flush=True)
        failed |= bool(status or faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
