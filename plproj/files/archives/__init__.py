"""ZIP archives, whose members go through the door one by one."""
