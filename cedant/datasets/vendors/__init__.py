"""The layouts that catastrophe models write, one class each."""
