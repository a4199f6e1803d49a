"""How work that runs, and an answer that is ready, make themselves known. Nothing is printed here."""
