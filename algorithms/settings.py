"""The provider's options, under Settings > Options > Processing > Providers."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsSettings

COMPRESSION = "QTECTONICS_COMPRESSION"
_COMPRESSION_LABELS = {  # QGIS stores the position of the choice: append
    "small": "Small outputs only",
    "always": "Always (less disk, slower)",
    "never": "Never",
}


def add_settings(provider: Any) -> None:
    with suppress(ImportError):  # a standalone script may run without the Processing plugin
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        labels = list(_COMPRESSION_LABELS.values())
        title = "Compress rasters (lossless)"
        setting = Setting(provider.name(), COMPRESSION, title, labels[0], valuetype=Setting.SELECTION, options=labels)
        setting.read()
        ProcessingConfig.settingIcons[provider.name()] = provider.icon()
        ProcessingConfig.addSetting(setting)


def remove_settings() -> None:
    with suppress(ImportError, KeyError):
        from processing.core.ProcessingConfig import ProcessingConfig

        ProcessingConfig.removeSetting(COMPRESSION)


def compression_rule() -> str:
    """The user's choice, as ``should_compress`` takes it. Any thread may ask."""
    position = str(QgsSettings().value(f"Processing/Configuration/{COMPRESSION}", 0))
    return {str(index): rule for index, rule in enumerate(_COMPRESSION_LABELS)}.get(position, "small")
