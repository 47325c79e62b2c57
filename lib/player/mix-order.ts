let last = 0;

/**
 * A place in an output's sum, after all so far. Floats round by the order in which they are added, so
 * a place is taken when the program asks for a Player, before anything that a disk could reorder.
 */
export function nextMixOrder(): number {
  return ++last;
}
