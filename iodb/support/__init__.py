"""What all layers share: limits, memory, progress, escaping and the version."""
