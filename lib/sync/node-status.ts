import { checkChoice, checkNumber, checkString } from '../arguments.js';
import { checkNullable, decode, VERSION } from './fields.js';

const MAX_STATUS_BYTES = 16 * 1024;
/** Of a title or a problem. Even fully escaped, both fit in a message. */
const MAX_TEXT_LENGTH = 1000;

/**
 * What a follower is doing. `idle`: it has no timeline. `waiting`: it is opening the media, or the
 * instant to start has not come. `failed`: it cannot play, and keeps trying. `closed`: it was shut
 * down. `offline`: the broker has lost it, though it may well be playing.
 */
export type NodeState =
  'idle' | 'waiting' | 'playing' | 'stopped' | 'ended' | 'failed' | 'closed' | 'offline';

const STATES: readonly NodeState[] = [
  'idle',
  'waiting',
  'playing',
  'stopped',
  'ended',
  'failed',
  'closed',
  'offline',
];

/** A follower's report on itself. Times are in seconds, and what it cannot tell is null. */
export interface NodeStatus {
  /** Which follower. */
  readonly name: string;
  /** What it is doing. */
  readonly state: NodeState;
  /** When it said so, by its own clock, since the Unix epoch. */
  readonly time: number | null;
  /** That of the last timeline that it accepted. */
  readonly sequence: number | null;
  /** Its position in the playlist. */
  readonly mediaTime: number | null;
  /** The title or name of the item that is on. */
  readonly item: string | null;
  /** How far its sound is ahead of its own wall clock. That clock's error is not included. */
  readonly syncError: number | null;
  /** The last thing that went wrong since it accepted that timeline. */
  readonly problem: string | null;
}

/** @internal A status that says nothing but the state. */
export function bareStatus(name: string, state: NodeState): NodeStatus {
  const unknown = { sequence: null, mediaTime: null, item: null, syncError: null, problem: null };
  return { name, state, time: null, ...unknown };
}

/** @internal */
export function encodeStatus(status: NodeStatus): Buffer {
  const cut = (text: string | null): string | null => text?.slice(0, MAX_TEXT_LENGTH) || null;
  const message = { ...status, item: cut(status.item), problem: cut(status.problem) };
  return Buffer.from(JSON.stringify({ version: VERSION, ...message }));
}

/** @internal The name comes from the topic, which is what a broker's access rules protect. */
export function decodeStatus(name: string, payload: Uint8Array): NodeStatus {
  return decode(`the status of ${name}`, payload, MAX_STATUS_BYTES, (fields) => {
    const number = (key: string) => checkNullable(fields[key], (value) => checkNumber(key, value));
    const text = (key: string) => checkNullable(fields[key], (value) => checkString(key, value));
    return {
      name,
      state: checkChoice('state', fields.state, STATES),
      time: number('time'),
      sequence: number('sequence'),
      mediaTime: number('mediaTime'),
      item: text('item'),
      syncError: number('syncError'),
      problem: text('problem'),
    };
  });
}
