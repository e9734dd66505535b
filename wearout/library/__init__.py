"""What an analyst calls: keywords and tables go in, and results that show themselves come out."""
