"""For `init`: propose hidden wear stages, and the signals that show them, from readings."""
