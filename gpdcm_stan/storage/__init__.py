"""Save a fit as versioned data, and load it. ``docs/saving.md`` describes the format."""
