"""Results as text, for the API, the command, the library, plots and reports alike."""
