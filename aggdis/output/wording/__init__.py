"""The sentences that results hold, by kind. See `aggdis.support.notes` for how they are found."""
