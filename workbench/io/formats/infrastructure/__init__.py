"""The formats of power, water, road and telecom engineers."""
