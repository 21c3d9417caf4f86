"""Requests and replies as Pydantic models, with each constraint and its ifail stated once."""
