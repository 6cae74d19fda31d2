"""The parts of the explorer. Each shows one side of the session, and acts on its events."""
