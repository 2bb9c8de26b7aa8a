"""What is asked of a sum."""
