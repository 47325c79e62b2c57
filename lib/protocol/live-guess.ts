const GUESS = Symbol('what is thought of an address that may be live');

/** What the connections to one address have shown. */
export interface LiveGuess {
  /** Undefined if the next must be watched to find out. False if the last came to its end. */
  isLive?: boolean | undefined;
}

/**
 * Options for a source that is opened again and again, and that is to be taken for a broadcast if
 * it behaves like one. The same `guess` goes to each opening.
 */
export function guessingLive<O extends object>(options: O, guess: LiveGuess): O {
  return { ...options, [GUESS]: guess };
}

export function liveGuessOf(options: object): LiveGuess | undefined {
  return (options as { [GUESS]?: LiveGuess })[GUESS];
}
