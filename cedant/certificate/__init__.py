"""The certificate: what a contract is worth, and what no contract can beat. It trusts no method."""
