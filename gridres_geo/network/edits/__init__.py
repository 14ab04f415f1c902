"""Edits to a network's tables, in place or through `Network.replace`.

Users hold a copy of the tables, and analyses run on the built network behind it. Where the two differ, the edits are
written into the inputs as they were read, and the network is built again.
"""
