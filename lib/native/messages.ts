import { channel } from 'node:diagnostics_channel';
import { Mailbox } from './mailbox.js';

/** What is published on the diagnostics channel `playclock:log`. */
export interface LogMessage {
  /** Who said it. */
  readonly library: 'ffmpeg' | 'portaudio' | 'alsa' | 'jack' | 'sdl' | 'playclock';
  /** How serious its author took it to be. */
  readonly level: 'error' | 'warning' | 'info';
  /** The message, as it came. */
  readonly text: string;
}

export interface LogAddon {
  /** Gathers the libraries' messages, and wakes the mailbox when there are some. */
  Log: new (mailboxId: number) => { take(): LogMessage[] };
}

const logChannel = channel('playclock:log');
/** A Mailbox lasts only while it is held. */
const held = new Set<Mailbox>();

/** Publishes a message, and prints it if the variable PLAYCLOCK_DEBUG is set. */
export function publish(message: LogMessage): void {
  logChannel.publish(message);
  const debug = process.env.PLAYCLOCK_DEBUG;
  if (!debug || debug === '0') return;
  // Messages can quote a file's tags, which must not drive the terminal.
  const text = message.text.replace(/\p{Cc}/gu, ' ').trim();
  process.stderr.write(`playclock: [${message.library} ${message.level}] ${text}\n`);
}

/** Publishes the core's messages from now on. */
export function forwardMessages({ Log }: LogAddon): void {
  const mailbox = new Mailbox(() => {
    log.take().forEach(publish);
  });
  const log = new Log(mailbox.id);
  held.add(mailbox);
}
