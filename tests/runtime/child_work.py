"""Functions for a child process to call."""

import os
import time


def count(send, end):
    for number in range(end):
        print("This must not get among the replies.", flush=True)
        send(number)
    return "done"


def die(send, code):
    os._exit(code)


def sleep(send):
    send(os.getpid())
    time.sleep(600)
