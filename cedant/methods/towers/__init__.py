"""Turns an optimum into towers that can be placed: tidied within the gap, or cut down to a few layers."""
