"""The frontier sweep, and what a problem must tell it. It alone owns hashing and levels."""
