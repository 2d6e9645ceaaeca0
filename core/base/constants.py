"""Constants that parameter declarations need too, so this module imports nothing."""

SENTINEL1_WAVELENGTH = 299_792_458 / 5.405e9  # m
NEEDS_GNSS = (
    "Tying frames needs GNSS velocities, and there are none. Without them, use 'Velocity and strain rate from InSAR "
    "and GNSS' (velocityfield), which gives a relative field."
)

# Plate rotations about the Earth-centred x, y and z axes, in microarcseconds per year: the ITRF2014 and ITRF2020 plate
# motion models (Altamimi et al. 2017, 2023), as PROJ tabulates them. Append only: the order is public.
PLATE_ROTATIONS = {
    "ITRF2014 Antarctica": (-248, -324, 675),
    "ITRF2014 Arabia": (1154, -136, 1444),
    "ITRF2014 Australia": (1510, 1182, 1215),
    "ITRF2014 Eurasia": (-85, -531, 770),
    "ITRF2014 India": (1154, -5, 1454),
    "ITRF2014 Nazca": (-333, -1544, 1623),
    "ITRF2014 North America": (24, -694, -63),
    "ITRF2014 Nubia": (99, -614, 733),
    "ITRF2014 Pacific": (-409, 1047, -2169),
    "ITRF2014 Somalia": (-121, -794, 884),
    "ITRF2014 South America": (-270, -301, -140),
    "ITRF2020 Amur": (-131, -551, 837),
    "ITRF2020 Antarctica": (-269, -312, 678),
    "ITRF2020 Arabia": (1129, -146, 1438),
    "ITRF2020 Australia": (1487, 1175, 1223),
    "ITRF2020 Caribbean": (207, -1422, 726),
    "ITRF2020 Eurasia": (-85, -519, 753),
    "ITRF2020 India": (1137, 13, 1444),
    "ITRF2020 Nazca": (-327, -1561, 1605),
    "ITRF2020 North America": (45, -666, -98),
    "ITRF2020 Nubia": (90, -585, 717),
    "ITRF2020 Pacific": (-404, 1021, -2154),
    "ITRF2020 Somalia": (-81, -719, 864),
    "ITRF2020 South America": (-261, -282, -157),
}
PLATE_NAMES = tuple(PLATE_ROTATIONS)
