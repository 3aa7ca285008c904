"""Methods, which solve programs and know nothing of insurers."""
