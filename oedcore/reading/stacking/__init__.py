"""Members with grids, calendars and units of their own, brought to one of each as they are read."""
