"""Supply from sources: who is cut off, how much demand is lost, how often and for how long."""
