"""Life data, plotting positions and file readers."""
