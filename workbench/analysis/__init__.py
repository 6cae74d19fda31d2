"""One package for each subject that a user asks about: the public functions and their results."""
