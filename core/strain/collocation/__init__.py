"""Velocity and strain rate by least-squares collocation. ``field.velocity_field`` is the way in."""
