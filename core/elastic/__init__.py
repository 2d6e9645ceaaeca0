"""Green's functions: from slip on a fault to motion of the ground."""
