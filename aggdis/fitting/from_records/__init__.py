"""For `init`: propose a model of parts, defects and alarms from records, and have it fitted."""
