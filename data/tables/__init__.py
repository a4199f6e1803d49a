"""The one reader of users' tables, CSV or xlsx, for batches and for growth fitting."""
