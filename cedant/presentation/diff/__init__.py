"""What differs between two jobs: `inputs` and `losses` compare the requests, and `answers` the outcomes."""
