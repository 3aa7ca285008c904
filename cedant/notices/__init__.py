"""What a reader should know before trusting a result. `catalogue.py` has the words of every notice."""

from cedant.notices.notice import Notice, WithNotices, distinct, notice

__all__ = ["Notice", "WithNotices", "distinct", "notice"]
