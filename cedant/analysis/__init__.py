"""Works out a result's figures, all afresh from the contract that is returned."""
