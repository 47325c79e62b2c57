import { invalid } from '../arguments.js';
import { postTask, runGuarded } from '../time/tasks.js';

/** A function, or an object with the method `Method`. */
export type Listener<E, Method extends string> =
  ((event: E) => void) | Record<Method, (event: E) => void>;

/** A list of listeners, to which events are delivered in order and never from within `post`. */
export class Listeners<E, Method extends string> {
  readonly #method: Method;
  readonly #listeners = new Set<Listener<E, Method>>();

  constructor(method: Method) {
    this.#method = method;
  }

  add(listener: Listener<E, Method>): void {
    const given = listener as Listener<E, Method> | null | undefined;
    if (typeof given !== 'function' && typeof given?.[this.#method] !== 'function') {
      throw invalid('listener', `a function or an object with ${this.#method}`, listener);
    }
    this.#listeners.add(listener);
  }

  remove(listener: Listener<E, Method>): void {
    this.#listeners.delete(listener);
  }

  clear(): void {
    this.#listeners.clear();
  }

  /** Queues the event for whoever is listening when its turn comes. */
  post(event: E): void {
    postTask(() => {
      this.deliver(event);
    });
  }

  /** Calls the listeners now. One that throws does not disturb the others. */
  deliver(event: E): void {
    for (const listener of [...this.#listeners]) {
      if (!this.#listeners.has(listener)) continue;
      runGuarded(() => {
        if (typeof listener === 'function') listener(event);
        else listener[this.#method](event);
      });
    }
  }
}
