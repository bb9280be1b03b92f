"""What the cab program costs to start and to keep running."""
