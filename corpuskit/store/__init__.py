"""The corpus folder and its SQLite database: the only package that knows SQL.

Start at `corpus`, `schema` and `working`. Each other module holds the queries of one subject.
"""
