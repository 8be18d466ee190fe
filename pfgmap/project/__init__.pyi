from .check import CheckResult as CheckResult
from .check import check_project as check_project
from .imports import ImportedFile as ImportedFile
from .imports import ImportResult as ImportResult
from .imports import import_files as import_files
from .quota import flyway_settings as flyway_settings
from .quota import project_quota as project_quota
