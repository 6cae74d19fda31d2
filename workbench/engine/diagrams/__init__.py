"""Decision diagrams: building, evaluating, conditioning, counting and listing."""
