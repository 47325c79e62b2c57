export const Unrealized = 100;
export const Realizing = 200;
export const Realized = 300;
export const Prefetching = 400;
export const Prefetched = 500;
export const Started = 600;

const NAMES = ['Unrealized', 'Realizing', 'Realized', 'Prefetching', 'Prefetched', 'Started'];

/** The name of a state, such as `Prefetched` for 500. */
export function stateName(state: number): string {
  return NAMES[state / 100 - 1] ?? String(state);
}
