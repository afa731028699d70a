"""From what users pass to what the library reads: arrays, chunks, typed tables and options."""
