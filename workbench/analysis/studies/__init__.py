"""Many questions at once, into one table and a file that resumes."""
