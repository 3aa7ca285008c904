"""What each row and column stands for, and so which losses fall in which year."""
