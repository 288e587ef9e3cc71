"""ZIP archives, whose members are converted one by one."""
