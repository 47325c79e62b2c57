import { setImmediate } from 'node:timers';

let queued = 0;

/** Calls a user's code. What it throws becomes an uncaught exception, as with an EventTarget. */
export function runGuarded(callback: () => unknown): void {
  try {
    callback();
  } catch (error) {
    process.nextTick(() => {
      throw error;
    });
  }
}

/**
 * Runs `task` after the present call has returned. Tasks run in order, promise continuations run
 * between them, and a virtual render waits for them. Every event is delivered this way.
 */
export function postTask(task: () => void): void {
  queued++;
  setImmediate(() => {
    queued--;
    runGuarded(task);
  });
}

/** Resolves once no task is queued, and the continuations of the last one have run. */
export async function tasksDone(): Promise<void> {
  do await new Promise((resolve) => setImmediate(resolve));
  while (queued > 0);
}
