"""Jobs for the workers of `fermion`, which must be able to import them."""

import os


def double(number, progress):
    return 2 * number


def die(status, progress):
    os._exit(status)
