"""Green's functions of a flat, layered Earth: elastic, or with Maxwell layers. Gravity is left out."""
