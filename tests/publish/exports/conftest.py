from tests.publish.pages.browser import chromium, visit

__all__ = ["chromium", "visit"]
