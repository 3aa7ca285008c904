"""Methods for a menu of covers: column generation, and then branching where choices are whole."""
