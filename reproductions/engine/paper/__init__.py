"""What a paper prints, and reading that from files.

Each package uses only those that come after it: `description`, `contents`, `layouts`, `files` and
`vocabulary`.
"""
