"""`cedant serve`: the API, the workers and an embedded store, under one supervisor."""
