"""Any model: forward-backward over the joint states of linked parts, period by period."""
