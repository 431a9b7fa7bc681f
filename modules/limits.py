"""Limits that lie well above real use. What passes one is refused before it costs memory."""

CHANNELS = 16_384
RATE = 1_000_000.0  # samples a second
RECORD_BYTES = 256 * 2**20  # one message, or one record of a file
HEADER_BYTES = 4 * 2**20  # the part of a record that is not arrays; also a launcher file
NESTING = 32  # lists and tables within each other
ITEMS = 262_144  # entries in one list or table of a header
GAP_SECONDS = 3600.0  # one stretch of lost samples

# A state change that reaches the Source later than this is counted as a reject.
HORIZON_SECONDS = 2.0
