"""The stability lab."""
