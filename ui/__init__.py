"""Docks, map tools and the menu. Imported only from ``initGui``."""
