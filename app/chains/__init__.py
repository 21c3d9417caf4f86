"""Reads saved option chains: bytes → lines → table → fields → contracts."""
