"""The local web page: parse a request, call a workflow, show the result."""
