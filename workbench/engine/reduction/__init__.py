"""What can be dropped, merged or split off without changing the reliability."""
