"""QGIS without a window, with Processing and this plugin, for the scripts and the tests."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from qgis.core import QgsApplication

import qtectonics

ROOT = Path(qtectonics.__file__).resolve().parent
_alive = []


def start_qgis(profile=None):
    """``profile`` is a folder for QGIS's settings; by default a temporary one, so that the user's are not touched."""
    if profile is None:
        profile = tempfile.mkdtemp()
        atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(profile)
    os.environ.setdefault("XDG_RUNTIME_DIR", str(profile))
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = qtectonics.classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    return application


def qgis_process(*arguments):
    """Run QGIS's command-line tool in a throwaway profile that has this plugin. Returns the finished process."""
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper script is broken
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "plugins").mkdir()
        Path(scratch, "plugins", "qtectonics").symlink_to(ROOT)
        variables = {**qgis_environment(), "QGIS_PLUGINPATH": f"{scratch}/plugins", "QGIS_CUSTOM_CONFIG_PATH": scratch}
        for command in (["plugins", "enable", "qtectonics"], arguments):
            done = subprocess.run([program, *map(str, command)], env=variables, capture_output=True, text=True)
    return done


def qgis_environment():
    """Variables for a QGIS process, which finds its Python's library through the first python3 on the path."""
    return {**os.environ, "PATH": f"/usr/bin:{os.environ['PATH']}"}
