"""What the formats share: opening a source, telling its format, splitting text, XML, any value."""
