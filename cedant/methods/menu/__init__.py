"""Methods for a menu of covers: column generation, then branching where choices are whole or risk is VaR."""
