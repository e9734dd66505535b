"""What the service and the workers share: the Redis job store, settings, logs and signals."""
