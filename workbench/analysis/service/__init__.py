"""Quality of service: how long the shortest working route is, and how large the flow."""
