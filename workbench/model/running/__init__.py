"""What a call may take: time, memory and cores; and how it shows its progress."""
