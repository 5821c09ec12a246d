"""Replication packets: `write` makes one, and `verify` checks one. docs/packet.md has the format.

The modules here are what both need: the names of a packet's files, and the record of its data.
"""
