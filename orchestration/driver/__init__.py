"""What every method with stored runs does alike: load instances, complete steps, resume, and stop cleanly."""
