"""The root by search: a bound at any size, a plan from a dive, and a catalogue for the tree."""
