"""From a config to measurements: plan, fingerprints, store, timed runner and tuning."""
