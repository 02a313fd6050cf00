"""Calls from Python back into R: the analyst's function, and the console."""

from __future__ import annotations

import io
import sys
import threading
from collections.abc import Callable
from typing import Any

import pandas as pd

from gpdcm_stan.rbridge import serial
from gpdcm_stan.rbridge.conversion import Converter

#: Sends R a serialised request, and returns its serialised reply.
Channel = Callable[[Any], Any]


class RFunctionFailed(BaseException):
    """R holds the condition, and signals it once Python has unwound. Nothing may catch this."""


class Callbacks:
    def __init__(self, channel: Channel, converter: Converter) -> None:
        self._channel, self._converter = channel, converter

    def analysis(self, *, weighted: bool) -> Callable[..., Any]:
        """Return the R function, with the signature by which `pool` knows if it takes weights."""
        if weighted:
            return lambda frame, weights: self.ask(frame=frame, weights=weights)
        return lambda frame: self.ask(frame=frame)

    def ask(self, **request: pd.DataFrame | pd.Series | str) -> Any:
        message = serial.dumps(self._converter.to_r(request, rows=True))
        reply = Converter().to_python(serial.loads(bytes(self._channel(bytearray(message)))))
        if reply["status"] == "interrupt":
            raise KeyboardInterrupt
        if reply["status"] == "error":
            raise RFunctionFailed
        return reply["value"]


class Console(io.TextIOBase):
    """R's console as a stream, since RStudio and Rgui do not show the process's own."""

    def __init__(self, callbacks: Callbacks, *, watched: bool) -> None:
        self._callbacks, self._watched = callbacks, watched
        self._thread = threading.current_thread()

    def isatty(self) -> bool:
        return self._watched

    def write(self, text: str) -> int:
        # R may be entered from its own thread only, and only while it waits for this call.
        if threading.current_thread() is self._thread and not self.closed:
            self._callbacks.ask(text=text)
        elif sys.__stderr__:
            sys.__stderr__.write(text)
            sys.__stderr__.flush()
        return len(text)

    def flush(self) -> None:
        """R has flushed every write."""
