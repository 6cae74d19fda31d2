"""Streets, roads and other lines on a map."""
