"""The panel and map tool that plot the series of a pixel or an area."""
