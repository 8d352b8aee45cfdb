"""A second Python process for the other core, which one interpreter cannot use.

multiprocessing would run the caller's script again, or fork a process that has threads.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, TypeVar

Result = TypeVar("Result")
_running: list[tuple[subprocess.Popen[bytes], ThreadPoolExecutor]] = []


@contextmanager
def second_process(*modules: str) -> Iterator[None]:
    """Inside, `aside` hands its work to a process that begins by importing these modules."""
    command = [sys.executable, "-P", "-m", __name__, *modules]
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe = subprocess.PIPE
    process = subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=settings
    )
    _running.append((process, caller := ThreadPoolExecutor(1)))
    try:
        yield
    finally:
        _running.pop()
        process.kill()
        caller.shutdown()
        with suppress(OSError):
            process.communicate()


def aside(work: Callable[..., Result], *arguments: Any) -> Callable[[], Result]:
    """Start picklable work in the second process, and give the call that waits for its result.

    With no such process, or after any fault in it, that call does the work here.
    """
    if not _running:
        return lambda: work(*arguments)
    process, caller = _running[-1]
    answer = caller.submit(_ask, process, pickle.dumps((work, arguments)))

    def result() -> Result:
        try:
            # In short waits, since a time limit strikes only between lines of Python.
            while not wait([answer], 0.2).done:
                pass
        finally:
            if not answer.done():
                process.kill()
        return work(*arguments) if answer.exception() else answer.result()

    return result


def _ask(process: subprocess.Popen[bytes], message: bytes) -> Any:
    assert process.stdin
    assert process.stdout
    pickle.dump(message, process.stdin)
    process.stdin.flush()
    return pickle.load(process.stdout)


def _serve(modules: list[str]) -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    messages = queue.SimpleQueue[bytes]()

    def listen() -> None:
        try:
            while True:
                messages.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # with the first process, even in the middle of some work

    gc.set_threshold(100_000)  # imports make millions of objects that stay
    threading.Thread(target=listen, daemon=True).start()
    try:
        for module in modules:
            import_module(module)
        while True:
            work, arguments = pickle.loads(messages.get())
            answers.write(pickle.dumps(work(*arguments)))
            answers.flush()
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve(sys.argv[1:])
