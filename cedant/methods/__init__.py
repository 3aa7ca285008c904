"""Methods, which solve formulations and know nothing of insurers."""
