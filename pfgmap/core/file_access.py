"""Give one file the access that another has, as far as the system lets us."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

_POSIX_ACL = "system.posix_acl_access"
_WINDOWS_DACL = 4
_LARGEST_DESCRIPTOR_BYTES = 2**17


def copy_access(model: Path, path: Path) -> None:
    """Copy the owner, group, mode and access list. Only an administrator can give a file away.

    A disk with no permissions, such as a memory stick, refuses some or all of it, which is no harm.
    """
    if sys.platform == "win32":
        import ctypes

        windows, size = ctypes.windll.advapi32, _LARGEST_DESCRIPTOR_BYTES
        descriptor, needed = ctypes.create_string_buffer(size), ctypes.c_ulong()
        if windows.GetFileSecurityW(
            str(model), _WINDOWS_DACL, descriptor, size, ctypes.byref(needed)
        ):
            windows.SetFileSecurityW(str(path), _WINDOWS_DACL, descriptor)
    else:
        wanted = model.stat()
        for owner, group in ((-1, wanted.st_gid), (wanted.st_uid, -1)):
            with suppress(OSError):
                os.chown(path, owner, group)
        if sys.platform == "linux":
            with suppress(OSError):
                os.removexattr(path, _POSIX_ACL)
            with suppress(OSError):
                os.setxattr(path, _POSIX_ACL, os.getxattr(model, _POSIX_ACL))
        with suppress(OSError):
            path.chmod(stat.S_IMODE(wanted.st_mode))
