from .evidence import analyse as analyse
