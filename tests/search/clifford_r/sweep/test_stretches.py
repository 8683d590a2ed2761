import _thread
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import metaplectic as mp


def test_threads_and_executors_give_the_same_gates():
    alone = mp.synthesize_rz("0.3", "1e-9", "exhaustive", jobs=1)
    assert alone.exhaustive
    assert mp.synthesize_rz("0.3", "1e-9", "exhaustive", jobs=3) == alone
    with ThreadPoolExecutor(2) as executor:
        assert mp.synthesize_rz("0.3", "1e-9", "exhaustive", executor=executor) == alone


def test_progress_rises_and_the_count_falls():
    reports = []
    result = mp.synthesize_rz("0.3", "1e-9", "exhaustive", progress=reports.append)
    assert len(reports) > 3
    assert all(0 <= report.done <= report.total for report in reports)
    assert [r.done for r in reports] == sorted(r.done for r in reports)
    assert [r.r_count for r in reports] == sorted((r.r_count for r in reports), reverse=True)
    assert reports[-1].r_count == result.r_count


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_interrupt_leaves_the_best_circuit_so_far(jobs):
    timer = threading.Timer(0.05, _thread.interrupt_main)

    def start_timer(report):
        if report.done and timer.ident is None:
            timer.start()

    with pytest.raises(mp.SearchInterrupted) as caught:
        mp.synthesize_rz("0.3", "1e-16", "exhaustive", jobs=jobs, progress=start_timer)
    result = caught.value.result
    assert not result.exhaustive
    assert result.r_count < mp.synthesize_rz("0.3", "1e-16", "fast").r_count
    assert mp.verify(result)


def test_an_endless_search_is_refused_with_its_size():
    with pytest.raises(mp.TooLargeError, match=r"about 1e\d\d boxes.*'high'"):
        mp.synthesize_rz("0.3", "1e-30", "exhaustive")


def test_without_the_kernel_the_gates_are_the_same_with_one_warning():
    calls = [
        "mp.synthesize_rz('0.3', '1e-6')",
        "mp.synthesize_rz('1e-5', '1e-7')",
        "mp.synthesize_state([1, 'pi', 'i'], '1e-6')",
    ]
    script = (
        "import sys; sys.modules['metaplectic.search._kernel'] = None; import metaplectic as mp"
    )
    script += "".join(f"; print({call}.circuit)" for call in calls)
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines() == [
        str(mp.synthesize_rz("0.3", "1e-6").circuit),
        str(mp.synthesize_rz("1e-5", "1e-7").circuit),
        str(mp.synthesize_state([1, "pi", "i"], "1e-6").circuit),
    ]
    assert run.stderr.count("kernel was not built") == 1
