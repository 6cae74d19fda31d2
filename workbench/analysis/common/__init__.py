"""What several analyses share: executors, orders, tables and the plain result."""
