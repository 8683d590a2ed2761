"""What only a real process shows: signals, terminals, pipes, full disks and imports."""

import json
import os
import signal
import subprocess
import sys

import pytest

import metaplectic

pty = pytest.importorskip("pty")
resource = pytest.importorskip("resource")

COMMAND = [sys.executable, "-m", "metaplectic"]
QUICK = [*COMMAND, "rz", "0.3", "--effort", "fast"]


def limit_files_to_100_bytes():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))


def run(command, **options):
    return subprocess.run(
        command, stderr=subprocess.PIPE, text=True, timeout=120, check=False, **options
    )


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_so_far(jobs):
    screen, terminal = pty.openpty()
    hours_long = ["rz", "0.3", "-e", "1e-17", "--effort", "exhaustive", "--jobs", jobs]
    with subprocess.Popen(
        [*COMMAND, *hours_long, "--format", "json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        # A test run in the background would hand on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"R-count so far" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            while b"best circuit so far" not in shown:
                shown += os.read(screen, 4096)
            out, _ = process.communicate(timeout=60)
        finally:
            process.kill()
            os.close(screen)
    assert process.returncode == 130
    assert json.loads(out)["exhaustive"] is False
    assert metaplectic.verify(out)


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    process = run(QUICK, stdout=writer)
    os.close(writer)
    assert (process.returncode, process.stderr) == (141, "")


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_standard_output_on_a_full_disk_is_an_error(tmp_path, unbuffered):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    with (tmp_path / "out").open("w") as file:
        process = run(QUICK, stdout=file, env=environment, preexec_fn=limit_files_to_100_bytes)
    assert process.returncode == 2
    assert process.stderr == "error: cannot write the output: File too large\n"


def test_a_full_disk_leaves_the_old_file(tmp_path):
    (tmp_path / "out").write_text("old")
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    process = run(
        [*QUICK, "-o", "out"], cwd=tmp_path, env=environment, preexec_fn=limit_files_to_100_bytes
    )
    assert (process.returncode, process.stderr) == (2, "error: cannot write out: File too large\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def imported_by(*arguments):
    lines = run([sys.executable, "-X", "importtime", *arguments], stdout=subprocess.DEVNULL).stderr
    return {line.split("|")[-1].strip().partition(".")[0] for line in lines.splitlines()}


def test_a_rotation_imports_nothing_heavy():
    modules = imported_by("-m", "metaplectic", "rz", "0.3", "-e", "1e-3")
    assert "flint" in modules
    assert not modules & {"numpy", "rich", "concurrent", "multiprocessing"}


def test_importing_the_package_loads_no_dependency():
    modules = imported_by("-c", "import metaplectic")
    assert "metaplectic" in modules
    assert not modules & {"numpy", "rich", "flint", "click"}


def test_without_the_kernel_processes_give_the_same_gates_and_one_warning():
    batch = ["batch", "-", "-e", "1e-6", "--jobs", "2"]
    hiding_the_kernel = (
        "import sys; sys.modules['metaplectic.search._kernel'] = None; "
        "from metaplectic.cli import main; main()"
    )
    options = {"input": "0.3\n0.4\n0.5\n0.6\n", "stdout": subprocess.PIPE}
    without = run([sys.executable, "-c", hiding_the_kernel, *batch], **options)
    assert without.returncode == 0
    assert without.stdout == run([*COMMAND, *batch], **options).stdout
    assert without.stderr.count("kernel was not built") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce this limit")
def test_a_small_file_needs_little_memory(tmp_path):
    (tmp_path / "r.json").write_text(metaplectic.to_json(metaplectic.synthesize_rz("0.3", 1e-3)))
    process = run(
        [*COMMAND, "verify", tmp_path / "r.json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (600 << 20,) * 2),
    )
    assert (process.returncode, process.stderr.replace("not checked: exhaustive\n", "")) == (0, "")
