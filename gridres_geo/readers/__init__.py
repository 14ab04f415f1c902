"""Users' files to checked, canonical, SI columns. The only stage that knows users' spellings."""
