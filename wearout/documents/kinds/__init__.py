"""What the document of each kind of result says."""
