"""The dock and map tools for mapping faults and offsets."""
