"""The records that workflows hand each other."""
