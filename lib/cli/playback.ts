import { controlPanelFor } from '../component/components.js';
import { Remote } from '../component/remote.js';
import { StopAtTimeEvent } from '../controller/index.js';
import type { Player } from '../controller/index.js';
import { Manager } from '../manager/manager.js';
import type { Output } from '../output/output.js';
import { ReconnectingEvent } from '../source/events.js';
import type { MediaInput } from '../source/media-input.js';
import { Time } from '../time/index.js';
import { UsageError } from './command.js';
import { routeOf } from './output-options.js';
import { KEY_HINT, SCHEDULED_KEY_HINT, pressKey } from './play-keys.js';
import type { PlayLog } from './play-log.js';
import { describePlayback } from './play-status.js';
import type { PlayValues } from './play.js';
import { Programme, abortOf, failureOf } from './programme.js';
import { toSourceOptions } from './source-options.js';
import type { Keyboard } from './terminal/keyboard.js';
import { StatusLine, canRedraw, say, warn } from './terminal/status-line.js';
import { openWindow } from './window.js';

/** One run of `playclock play`: a programme with its window, panel, keys and progress line. */
export class Playback {
  readonly #options: PlayValues;
  readonly #output: Output;
  readonly #signal: AbortSignal;
  readonly #log: PlayLog | undefined;
  #programme: Programme | undefined;
  #keyboard: Keyboard | undefined;
  #status: StatusLine | undefined;

  constructor(options: PlayValues, output: Output, signal: AbortSignal, log?: PlayLog) {
    this.#log = log;
    this.#options = options;
    this.#output = output;
    this.#signal = signal;
  }

  /** Resolves when it has ended or the user has quit. Rejects on a failure or an interrupt. */
  async play(inputs: readonly MediaInput[]): Promise<void> {
    const options = this.#options;
    const programme = (this.#programme = new Programme({
      timeline: options,
      player: {
        ...(await toSourceOptions(options, this.#signal)),
        output: this.#output,
        channels: routeOf(options),
        stillDuration: options.still,
        keepTrying: options['keep-trying'],
        holdSchedule: options.at !== undefined,
        ...(options['no-video'] && { video: false }),
      },
      endless: true,
      onItemEnded: this.#log?.add.bind(this.#log),
      onItemFailed(event) {
        warn(`Skipped: ${event.getMessage()}`);
        process.exitCode = 1;
      },
    }));
    const interrupted = abortOf(this.#signal);
    await Promise.race([interrupted, programme.open(inputs)]);
    const stdinIsMedia = inputs.some((input) => typeof input !== 'string');
    const done = new Promise<void>((quit, fail) => {
      this.#present(programme, stdinIsMedia, quit).catch(fail);
    });
    await Promise.race([interrupted, failureOf(programme.player), done]);
  }

  /** Gives the terminal back, and closes the Players with their window and panel. */
  close(): void {
    this.#status?.close();
    this.#keyboard?.close();
    this.#programme?.close();
  }

  async #present(programme: Programme, stdinIsMedia: boolean, quit: () => void): Promise<void> {
    const { player, members } = programme;
    const options = this.#options;
    const scheduled = options.at !== undefined;
    const remote = new Remote(player);
    const onKey = (key: string): void => {
      pressKey(key, { remote, scheduled, quit });
      this.#status?.refresh();
    };
    // Left at `--end`, it could never be started again.
    if (options['keep-open']) player.on(StopAtTimeEvent, () => programme.rewind());
    else programme.onEnd(quit);
    for (const member of members) {
      member.on(ReconnectingEvent, (event) => warn(`Reconnecting: ${event.getCause().message}`));
    }

    const shown = members.find((member) => member.getVisualComponent()) ?? player;
    const window = await openWindow(shown, options, remote.summarize().title ?? undefined);
    window?.on('key', onKey);
    window?.on('close', quit);
    await openPanel(player, options);
    await start(programme, options.at);

    // The sound is on its way, so there is time for the rest.
    const { Keyboard } = await import('./terminal/keyboard.js');
    if (player.isClosed()) return;
    this.#keyboard = Keyboard.open(stdinIsMedia, onKey);
    if (options.quiet || !(options.progress ?? canRedraw())) return;
    if (this.#keyboard?.isListening) say(scheduled ? SCHEDULED_KEY_HINT : KEY_HINT);
    this.#status = new StatusLine((columns, isLast) => describePlayback(remote, columns, isLast));
  }
}

/** Starts now, or puts the top of the programme at a time of day, be that past or future. */
async function start(programme: Programme, atNanos: bigint | undefined): Promise<void> {
  const { player } = programme;
  if (atNanos !== undefined) player.setTimeBase(Manager.getWallTimeBase());
  await programme.prefetch();
  if (atNanos === undefined) {
    player.start();
    return;
  }
  const late = new Time(player.getTimeBase().getNanoseconds() - atNanos).getSeconds();
  if (late > (programme.playingTime() ?? Infinity)) {
    warn('What began at the time given with --at is already over');
  }
  player.syncStart(new Time(atNanos));
}

async function openPanel(player: Player, options: PlayValues): Promise<void> {
  const { 'panel-host': host, 'panel-port': port, 'panel-max-gain': maxGain } = options;
  if (!options.panel && host === undefined && port === undefined) return;
  const panel = controlPanelFor(player);
  // Not an option, as any user of the machine can read a command line.
  const token = process.env.PLAYCLOCK_PANEL_TOKEN || undefined;
  await panel.open({ host, port, token, maxGain }).catch((error: unknown) => {
    // The host and the port have been checked already.
    if (!(error instanceof TypeError)) throw error;
    throw new UsageError(`PLAYCLOCK_PANEL_TOKEN: the ${error.message}`);
  });
  const url = panel.getURL();
  // A token that the user chose is a lasting secret, and stderr may be a log.
  if (url && token !== undefined) url.hash = '';
  say(`Control panel: ${String(url)}`);
}
