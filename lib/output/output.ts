import {
  checkBoolean,
  checkChoice,
  checkNumber,
  checkOptions,
  checkString,
  invalid,
} from '../arguments.js';
import { Listeners } from '../controller/listeners.js';
import { addon } from '../native/addon.js';
import type { NativeDeviceOptions } from '../native/output-types.js';
import type { TimeBase } from '../time/index.js';
import { secondsToNanos } from '../time/time.js';
import { DeviceSink } from './device-sink.js';
import { checkFormat, NoDeviceException } from './sink.js';
import type { OutputStats } from './sink.js';

/** How to open a sound card. Times are in seconds. */
export interface OutputOptions {
  /**
   * A device's name, or part of it in any letter case, or a list of those in order of preference.
   * `default` is the system's choice, and `null` plays in silence in real time. Without this, the
   * variable PLAYCLOCK_OUTPUT decides, and then `default`.
   */
  readonly device?: string | readonly string[];
  /** Default 48,000, or the device's own rate if it cannot do that. */
  readonly sampleRate?: number;
  /** Default 2, or the device's own count if it cannot do that. */
  readonly channels?: number;
  /** How much to buffer in the card, from 0.003 to 1. Default 0.04. */
  readonly latency?: number;
  /**
   * The delay after the card that it does not report, such as a Bluetooth speaker's or a TV's,
   * from -1 to 5. Sound is sent that much earlier, so that it is heard on time.
   */
  readonly latencyOffset?: number;
  /** If no card is there at first, play in silence and keep looking, and do not fail. */
  readonly wait?: boolean;
  /** @internal Saves CPU where no other clock is to be met: see native/output/card_stream.h. */
  readonly wakesSeldom?: boolean;
}

/** What an Output's listeners are given, for each kind of event. */
export interface OutputEvents {
  /** A device has begun to play, at first or after a loss. */
  open: { readonly device: string };
  /** The card has stopped, or is not there yet. Players run on in silence until one is found. */
  lost: { readonly reason: string };
}

/** A device that can play. */
export interface DeviceInfo {
  /** What to give as an Output's `device`. */
  readonly name: string;
  /** The sound system that offers it, such as `ALSA`. */
  readonly hostApi: string;
  /** The most channels that it takes. */
  readonly maxChannels: number;
  /** The rate that it claims to prefer. */
  readonly defaultSampleRate: number;
  /** Whether it is the one that `default` names. */
  readonly isDefault: boolean;
}

const DEFAULT_LATENCY = 0.04;

/** @internal Splits a list of names at commas, except the one in a name such as `hw:1,0`. */
export function splitDeviceNames(list: string): string[] {
  const names = list.split(/,(?!\d)/).map((name) => name.trim());
  return names.filter((name) => name !== '');
}

function checkDevices(device: unknown): string[] {
  if (device === undefined) {
    const names = splitDeviceNames(process.env.PLAYCLOCK_OUTPUT ?? '');
    return names.length > 0 ? names : ['default'];
  }
  const names: unknown[] = Array.isArray(device) ? device : [device];
  if (names.length === 0) throw invalid('device', 'a name or a list of at least one', device);
  return names.map((name) => checkString('device', name));
}

function toNative(options: OutputOptions): NativeDeviceOptions {
  checkOptions('options', options);
  checkFormat(options);
  const { sampleRate = 0, channels = 0, latency = DEFAULT_LATENCY } = options;
  const { latencyOffset = 0, wait = false } = options;
  return {
    devices: checkDevices(options.device),
    sampleRate,
    channels,
    latencyNanos: secondsToNanos(checkNumber('latency', latency, { min: 0.003, max: 1 })),
    offsetNanos: secondsToNanos(checkNumber('latencyOffset', latencyOffset, { min: -1, max: 5 })),
    waits: checkBoolean('wait', wait),
    wakesSeldom: options.wakesSeldom === true,
  };
}

/**
 * A sound card, and the mixer that any number of Players share on it. It opens when the first of
 * them prefetches, and lets the card go two seconds after the last is deallocated or closed.
 */
export class Output {
  /** @internal */
  readonly sink: DeviceSink;

  readonly #listeners: { [Kind in keyof OutputEvents]: Listeners<OutputEvents[Kind], 'call'> } = {
    open: new Listeners('call'),
    lost: new Listeners('call'),
  };

  constructor(options: OutputOptions = {}) {
    this.sink = new DeviceSink(toNative(options), (kind, text) => {
      if (kind === 'open') this.#listeners.open.post({ device: text });
      else this.#listeners.lost.post({ reason: text });
    });
  }

  /**
   * Opens the card now, and keeps it open until `close`. It does not keep the process alive.
   *
   * @throws NoDeviceException if none of the devices can be used.
   */
  async open(): Promise<void> {
    this.sink.pinned = true;
    await this.sink.open();
  }

  /**
   * The frame now leaving the card, as a time. It never goes back, and runs on the system's clock
   * while the card is closed or lost.
   */
  getTimeBase(): TimeBase {
    return this.sink.timeBase;
  }

  /** Its state and counters. */
  getStats(): OutputStats {
    return this.sink.getStats();
  }

  /** Listens for an event, and returns the function that stops listening. */
  on<Kind extends keyof OutputEvents>(
    kind: Kind,
    listener: (event: OutputEvents[Kind]) => void,
  ): () => void {
    checkChoice('kind', kind, ['open', 'lost']);
    if (typeof listener !== 'function') throw invalid('listener', 'a function', listener);
    const listeners = this.#listeners[kind];
    listeners.add(listener);
    return () => {
      listeners.remove(listener);
    };
  }

  /** Lets the card go for good. Players that still hold it close with a ResourceUnavailableEvent. */
  close(): void {
    this.sink.close();
  }

  /** Closes it at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}

const defaults = new Map<string | undefined, Output>();

/** @internal The Output of Players that were given none. */
export function defaultOutput(): Output {
  const names = process.env.PLAYCLOCK_OUTPUT;
  const output = defaults.get(names) ?? new Output();
  defaults.set(names, output);
  return output;
}

/**
 * The devices that can play now, not counting `null`, which is always there. While an Output is
 * open, the list is that of when it opened.
 *
 * @throws NoDeviceException if the sound system's library is missing or does not answer.
 */
export async function listDevices(): Promise<DeviceInfo[]> {
  const listing = addon().listDevices();
  return listing.catch((cause: unknown) => {
    throw new NoDeviceException(`Cannot list the sound cards: ${(cause as Error).message}`, {
      cause,
    });
  });
}
