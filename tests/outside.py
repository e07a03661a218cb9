"""Other people's software, which checks ours. CI may not skip it."""

import importlib
import os
import shutil

import pytest


def require_module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        _missing(f"{name} is not installed: pip install '.[clients]'")


def require_program(name):
    return shutil.which(name) or _missing(f"{name} is not on the PATH")


def _missing(reason):
    (pytest.fail if os.environ.get("OATSLAB_NO_SKIPS") else pytest.skip)(reason)
