"""The synthetic island and its synthetic records."""
