"""What turns a candidate away: limits, masks, clumps, regions and obstacles."""
