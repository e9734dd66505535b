"""From a fleet's plan to orders: spares to buy, a change phased in, and the work of a visit."""
