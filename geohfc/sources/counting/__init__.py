"""How many homes each building holds, where no address list tells."""
