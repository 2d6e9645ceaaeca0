"""Fault traces, offset markers, scarps and offset statistics."""
