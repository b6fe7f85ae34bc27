"""What lies between transmitter and receiver: noise, fiber, amplifiers, filters and WDM."""
