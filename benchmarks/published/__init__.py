"""Published against computed figures for the bundled cases: one module a case, each with a `section`."""
