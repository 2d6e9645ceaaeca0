"""The live velocity profile: its dock and its map tool."""
