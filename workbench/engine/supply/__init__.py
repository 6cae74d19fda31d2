"""Who is cut off from all the sources: exactly, on the engine of joins, or by simulation."""
