"""Code that runs in worker processes.

These files are run by path and import nothing from the package, so a worker starts quickly.
"""
