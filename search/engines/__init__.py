"""The methods that decide a statement."""
