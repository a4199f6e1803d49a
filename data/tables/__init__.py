"""The one reader of users' tables, CSV or xlsx, for batches, growth fitting and calendars."""
