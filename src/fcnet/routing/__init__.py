"""The state of a search with rules or products, which holds each product as paths."""
