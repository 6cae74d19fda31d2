"""One specification for each kind of state that the sweep can carry."""
