"""One module for each subject: its tabs, their options, and how they are answered."""
