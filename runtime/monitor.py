"""How a long job tells its caller what it is doing, and is asked to stop."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from threading import Event
from typing import NamedTuple

# Called with the unit, the total or None, and the number done. The context yields `update(done, status)`.
Progress = Callable[[str, int | None, int], AbstractContextManager[Callable[[int, str], None]]]


class Monitor(NamedTuple):
    notify: Callable[[str], None] = logging.getLogger("cdbr").info
    progress: Progress = lambda unit, total, done: nullcontext(lambda done, status: None)
    # The job enters this context while it can stop cleanly. Setting the event asks the job to stop.
    stoppable: Callable[[Event], AbstractContextManager[object]] = nullcontext
    warn: Callable[[str], None] = logging.getLogger("cdbr").warning  # shown even if logging is not set up


QUIET = Monitor()
