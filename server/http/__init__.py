"""The HTTP code that the service and the local table share."""
