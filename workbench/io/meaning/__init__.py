"""From the words and numbers in a file to names, probabilities and other checked attributes."""
