"""The results folder, the page's frame and the drawing tools. It names no analysis."""
