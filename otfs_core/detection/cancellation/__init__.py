"""Successive interference cancellation: fit each echo, subtract it, and look again."""
