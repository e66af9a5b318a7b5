"""Parts with a life law, perhaps a hidden defect, and alarms: from event to event."""
