"""The Celery tasks, and what sends them.

The state of each row says what is owed (`backlog`), and a lease guards it against being done twice (`operations`).
`dispatch` keeps a few tasks for that work in each queue, `definitions` declares them, and `sweep` makes good those
that a broker or a worker has lost.
"""
