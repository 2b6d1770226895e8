"""The picture and the page."""
