"""The process and its disk: cache, atomic writes, lazy imports, logs, progress, threads, forks."""
