"""Solves on a Dask cluster. Dask is imported only when one is used.

Each island is one long task, which runs the method once from start to end, and so keeps
whatever the method builds up. It exchanges messages with the caller's process, the
coordinator, through queues on the scheduler.
"""
