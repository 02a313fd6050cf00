"""What every layer may use: errors, records, settings, randomness and progress."""
