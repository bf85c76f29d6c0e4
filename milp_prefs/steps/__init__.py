"""The MILPs by which a preference is optimised, one step at a time, as PuLP models that anybody can read and solve."""
