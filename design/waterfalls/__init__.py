"""Forward error correction (FEC) thresholds from counted waterfalls, and a link's required OSNR."""
