"""The sections of a report, one in each file.

A file has `ORDER`, its place on the page, and `section(contents)`, which gives a `Section`, or
None where the contents hold nothing for it. It needs no registration.
"""
