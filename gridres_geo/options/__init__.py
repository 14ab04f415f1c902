"""Every input and parameter, described once for Python, study files, the command line and QGIS."""
