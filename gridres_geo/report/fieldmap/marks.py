"""The marks that crews export from the map; `assets/marks.js` writes them."""

MARKS_FORMAT = 2
"""Format 2 added rows with a position and no id. A file of format 1 is read as it stands."""
