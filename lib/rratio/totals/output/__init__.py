"""What is written from a sum."""
