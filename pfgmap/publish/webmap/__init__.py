"""What goes into a map page: its share of the area, and the data that its script draws."""
