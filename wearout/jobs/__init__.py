"""Settings and the Redis job store: all that the service and the workers share."""
