"""What results share: plain data, intervals, and numbers as text."""
