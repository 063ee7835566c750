"""What runs in a worker. `runtime.start` must be called before any other module here is imported."""
