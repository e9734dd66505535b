"""Many fits at once: what a batch in the service and a grouped file on the command line share."""
