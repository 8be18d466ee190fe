"""The bag that a hunt can expect, and the birds that it may take."""
