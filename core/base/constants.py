"""Constants that parameter declarations need too, so this module imports nothing."""

SENTINEL1_WAVELENGTH = 299_792_458 / 5.405e9  # m
