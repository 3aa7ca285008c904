"""The clauses of a treaty. To add one, subclass a kind in `clause.py` and list it in `catalogue.py`."""
