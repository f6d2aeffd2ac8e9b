"""`cdbr verify`: recomputing a match log, so that others can check its result."""
