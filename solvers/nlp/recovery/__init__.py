"""The slower fallback for one continuous problem that a plain run of Ipopt does not settle."""
