"""Proposes a reading. A role is given only on evidence, and where the evidence leaves a doubt, that is raised."""
