"""Problems of the kinds that people bring to SciPy, with seeded data."""
