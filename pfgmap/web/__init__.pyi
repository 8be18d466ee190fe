from .address import DEFAULT_PORT as DEFAULT_PORT
from .address import Address as Address
from .app import create_app as create_app
from .server import Server as Server
