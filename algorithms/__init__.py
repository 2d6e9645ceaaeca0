"""The Processing provider: thin wrappers round ``core``, in folders named like its own.

QGIS imports every wrapper module at start-up, so they import ``core``, ``adapters`` and their folder's ``reports``
inside ``execute``. That keeps start-up fast, and lets the plugin load where a library is missing.
"""
