import { checkOptions, invalid } from '../arguments.js';
import { ControllerClosedError } from '../errors.js';
import { postTask } from '../time/tasks.js';
import type { Controller, EventClass, WaitOptions } from './controller.js';
import { ControllerErrorEvent, ControllerEvent } from './events.js';
import type { ControllerClosedEvent } from './events.js';
import { Listeners } from './listeners.js';

/** The error for whoever uses, or waits for, a Controller that has closed. */
export function closedError(event: ControllerClosedEvent, attempt: string): ControllerClosedError {
  if (!(event instanceof ControllerErrorEvent)) {
    return new ControllerClosedError(`Cannot ${attempt}: the Controller is closed`);
  }
  const message = event.getMessage() || `Cannot ${attempt}: an error closed the Controller`;
  return new ControllerClosedError(message, { cause: event.cause });
}

function checkEventClass(type: unknown): void {
  const isEventClass =
    typeof type === 'function' &&
    (type === ControllerEvent || type.prototype instanceof ControllerEvent);
  if (!isEventClass) throw invalid('type', 'an event class, such as EndOfMediaEvent', type);
}

/** A Controller's stream of events, which ends with the event that closes it. */
export class EventHub {
  readonly listeners = new Listeners<ControllerEvent, 'controllerUpdate'>('controllerUpdate');
  #last: ControllerClosedEvent | undefined;
  #lastDelivered = false;

  constructor(readonly source: Controller) {}

  /** The closing event, from the moment it is posted. */
  get last(): ControllerClosedEvent | undefined {
    return this.#last;
  }

  post(event: ControllerEvent): void {
    if (!this.#last) this.listeners.post(event);
  }

  postLast(event: ControllerClosedEvent): void {
    this.#last = event;
    postTask(() => {
      this.#lastDelivered = true;
      this.listeners.deliver(event);
      this.listeners.clear();
    });
  }

  on<E extends ControllerEvent>(type: EventClass<E>, listener: (event: E) => void): () => void {
    checkEventClass(type);
    if (typeof listener !== 'function') throw invalid('listener', 'a function', listener);
    const filter = (event: ControllerEvent): void => {
      if (event instanceof type) listener(event);
    };
    this.listeners.add(filter);
    return () => {
      this.listeners.remove(filter);
    };
  }

  waitFor<E extends ControllerEvent>(type: EventClass<E>, options: WaitOptions): Promise<E> {
    return new Promise((resolve, reject) => {
      checkEventClass(type);
      checkOptions('options', options);
      const { signal } = options;
      if (signal !== undefined && !(signal instanceof AbortSignal)) {
        throw invalid('signal', 'an AbortSignal', signal);
      }
      signal?.throwIfAborted();
      const attempt = `wait for ${type.name}`;
      if (this.#last && this.#lastDelivered) throw closedError(this.#last, attempt);

      const onAbort = (): void => {
        this.listeners.remove(listener);
        reject(signal?.reason as Error);
      };
      const listener = (event: ControllerEvent): void => {
        if (event instanceof type) resolve(event);
        else if (event === this.#last) reject(closedError(this.#last, attempt));
        else return;
        this.listeners.remove(listener);
        signal?.removeEventListener('abort', onAbort);
      };
      this.listeners.add(listener);
      signal?.addEventListener('abort', onAbort, { once: true });
    });
  }
}
