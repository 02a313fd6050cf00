"""What build.py needs: a runner for each language, and the writing of pages."""
