"""The life of a network whose components are not repaired."""
