"""In which order to decide the components, and what that will cost."""
