"""From components to one flat POMDP, and from that to a small one."""
