"""The beliefs that follow from `Histories`: for a whole fleet at once, or for one asset."""
