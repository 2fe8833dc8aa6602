"""From tables to a shop or a schedule. What is one problem's own is in its folder."""
