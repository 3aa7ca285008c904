"""From rows to years and their events, by summing or by drawing."""
