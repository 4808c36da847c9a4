"""Jobs for the workers of `fermion`, which must be able to import them."""

import os
import time


def double(number, progress):
    return 2 * number


def die(status, progress):
    os._exit(status)


def wait(seconds, progress):
    progress.update(0.5)
    time.sleep(seconds)
