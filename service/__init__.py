"""The HTTP service and the `wearout` command."""
