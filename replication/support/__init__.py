"""What several parts share, and is no statistics: words, progress, style and time."""
