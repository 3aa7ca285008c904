"""The HTTP API. It stores and fetches; whatever is heavy happens in another process."""
