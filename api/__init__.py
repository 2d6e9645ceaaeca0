"""What a script imports: each workflow from files to files, without QGIS.

Functions take paths or records, and return records that ``save`` writes. Axes are east, north and up, and the line of
sight is positive toward the satellite. Messages and warnings go to the logger ``qtectonics``.
"""

from ..core.base.errors import InputError, QTectonicsError
from .files import example, open_raster, save

__all__ = [
    # Files
    "example",
    "open_raster",
    "save",
    "QTectonicsError",
    "InputError",
    # Velocity
    # Strain rate
    # Moment and earthquake rates
    # Offsets
    # Time series
    # Slip
]
