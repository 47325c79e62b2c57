const LONGEST_TIMER_MILLIS = 2 ** 31 - 1;

const holders = new Set<object>();
let timer: NodeJS.Timeout | undefined;

/** While any holder is on, the process stays alive, and so does that holder. */
export function keepAlive(holder: object, on: boolean): void {
  if (on) holders.add(holder);
  else holders.delete(holder);
  if (holders.size > 0) {
    timer ??= setInterval(() => undefined, LONGEST_TIMER_MILLIS);
  } else if (timer) {
    clearInterval(timer);
    timer = undefined;
  }
}
