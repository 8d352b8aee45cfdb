import os
import time

import pytest

from meantime._core import aside, second_process
from meantime.flows.time_limit import OutOfTime, time_limit


def test_work_goes_to_the_second_process_while_there_is_one():
    with second_process():
        first, second = aside(os.getpid), aside(pow, 2, 10)
        assert second() == 1024
        assert first() != os.getpid()
    assert aside(os.getpid)() == os.getpid()


def test_a_fault_is_raised_here_and_later_work_is_done_here():
    with second_process():
        with pytest.raises(ValueError, match="invalid literal"):
            aside(int, "x")()
        assert aside(os.getpid)() == os.getpid()


def test_a_process_that_cannot_import_its_modules_costs_nothing():
    with second_process("no_such_module"):
        assert aside(os.getpid)() == os.getpid()


def test_work_that_runs_out_of_time_holds_up_no_other():
    with second_process():
        with pytest.raises(OutOfTime), time_limit(0.1):
            aside(time.sleep, 3600)()
        assert aside(pow, 2, 3)() == 8
