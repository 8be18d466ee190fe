from tests.pages.browser import chromium, visit

__all__ = ["chromium", "visit"]
