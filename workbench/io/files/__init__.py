"""What the formats share: opening a source, telling its format, XML, and carrying any value."""
