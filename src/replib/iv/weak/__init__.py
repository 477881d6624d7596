"""Instrument strength, and tests and sets that stay valid when instruments are weak."""
