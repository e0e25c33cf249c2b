"""Plan a layout of any size: whole if it is small, and else district by district."""
