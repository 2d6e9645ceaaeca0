"""Windows's rule on Linux: a file that this process has open cannot be renamed, replaced or deleted.

An audit hook sees every route through Python (os, pathlib, shutil), on every version. It does not see what GDAL does.
"""

import errno
import os
import sys

import pytest

_DESCRIPTORS = "/proc/self/fd"
_refused = []


def open_files():
    """The paths that this process has open. Python's memory maps keep a descriptor, so they count."""
    paths = set()
    for number in os.listdir(_DESCRIPTORS):
        try:
            paths.add(os.readlink(f"{_DESCRIPTORS}/{number}"))
        except OSError:  # the listing's own, now closed
            continue
    return paths


def _refuse_open_files(event, arguments):
    if event == "os.remove":
        named = [arguments]
    elif event == "os.rename":
        named = [arguments[0::2], arguments[1::2]]
    else:
        return
    held = open_files()
    for name, folder_descriptor in named:
        base = f"{_DESCRIPTORS}/{folder_descriptor}" if folder_descriptor >= 0 else ""
        folder, leaf = os.path.split(os.path.join(base, os.fsdecode(name)))
        path = os.path.join(os.path.realpath(folder), leaf)
        if path in held or any(file.startswith(path + os.sep) for file in held):
            _refused.append(path)
            raise PermissionError(errno.EACCES, "The file is being used by another process", path)


@pytest.fixture(scope="session", autouse=True)
def windows_file_locks():
    if os.path.isdir(_DESCRIPTORS):
        sys.addaudithook(_refuse_open_files)


@pytest.fixture(autouse=True)
def no_working_file_is_left_open():
    """Cleaning up ignores errors, so a scratch file or tile that was still open would otherwise go unnoticed."""
    yield
    ours = [path for path in _refused if ".qtectonics-" in path]
    _refused.clear()
    assert not ours
