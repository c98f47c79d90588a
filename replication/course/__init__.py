"""What the lessons in notebooks/course need besides the library."""
