import { controlPanelFor } from '../component/components.js';
import { Remote } from '../component/remote.js';
import type { Player } from '../controller/index.js';
import { Manager } from '../manager/manager.js';
import { ReconnectingEvent } from '../source/events.js';
import { Time } from '../time/index.js';
import type { Command } from './command.js';
import { flag, parseOptions, value } from './options.js';
import type { Values } from './options.js';
import { OUTPUT_OPTIONS, openOutput, routeOf } from './output-options.js';
import { KEY_HINT, SCHEDULED_KEY_HINT, pressKey } from './play-keys.js';
import { describePlayback } from './play-status.js';
import { Programme, abortOf, failureOf } from './programme.js';
import { SOURCE_OPTIONS, toInputs, toSourceOptions } from './source-options.js';
import { StatusLine, canRedraw, say, warn } from './terminal/status-line.js';
import { TIMELINE_NOTES, TIMELINE_OPTIONS, checkTimeline } from './timeline-options.js';
import { instant, integer, text, time, where } from './values.js';
import { WINDOW_OPTIONS, openWindow } from './window.js';

const SCHEDULE_OPTIONS = {
  still: value(
    'T',
    where(time, 'a time of more than 0', (seconds) => seconds > 0),
    'How long each still picture shows',
  ),
  at: value(
    'TIME',
    instant,
    'Start at this date and time. If it has passed, join at the position that is due',
  ),
  'keep-open': flag('Wait at the end, for a key or the panel'),
};

const PANEL_OPTIONS = {
  panel: flag('Serve the control panel, and print its address'),
  'panel-host': value('ADDRESS', text, 'Listen here (default 127.0.0.1). 0.0.0.0 lets phones in'),
  'panel-port': value('N', integer(0, 65_535), 'Listen on this port (default: any free one)'),
};

const TERMINAL_OPTIONS = {
  quiet: flag('Show no progress line', 'q'),
  progress: flag('Show progress even if stderr is not a terminal'),
};

const OPTIONS = {
  ...TIMELINE_OPTIONS,
  ...SCHEDULE_OPTIONS,
  ...OUTPUT_OPTIONS,
  ...WINDOW_OPTIONS,
  ...PANEL_OPTIONS,
  ...SOURCE_OPTIONS,
  ...TERMINAL_OPTIONS,
};

type PlayValues = Values<typeof OPTIONS>;

/** `playclock play`. */
export const command: Command = {
  usage: '<source...> [options]',
  options: {
    Timeline: { ...TIMELINE_OPTIONS, ...SCHEDULE_OPTIONS },
    Sound: OUTPUT_OPTIONS,
    Window: WINDOW_OPTIONS,
    Panel: PANEL_OPTIONS,
    Network: SOURCE_OPTIONS,
    Terminal: TERMINAL_OPTIONS,
  },
  notes: [
    ...TIMELINE_NOTES,
    `Keys: ${KEY_HINT}   n/p next and previous item`,
    "PLAYCLOCK_OUTPUT is the default for --output. PLAYCLOCK_PANEL_TOKEN sets the panel's token.",
  ],
  run,
};

async function run(args: readonly string[], signal: AbortSignal): Promise<void> {
  const { options, operands } = parseOptions(args, OPTIONS);
  const inputs = toInputs(operands);
  checkTimeline(options);
  const output = await openOutput(options);
  // Closed last to first. Each is added as it is made, so a failure part-way leaves nothing open.
  const parts: { close(): void }[] = [output];
  try {
    const programme = new Programme({
      timeline: options,
      player: {
        ...(await toSourceOptions(options, signal)),
        output,
        channels: routeOf(options),
        stillDuration: options.still,
        ...(options['no-video'] && { video: false }),
      },
      endless: true,
      onItemFailed(event) {
        warn(`Skipped: ${event.getMessage()}`);
        process.exitCode = 1;
      },
    });
    parts.push(programme);
    const interrupted = abortOf(signal);
    await Promise.race([interrupted, programme.open(inputs)]);
    const performance = perform(programme, options, operands.includes('-'), parts);
    await Promise.race([interrupted, failureOf(programme.player), performance]);
  } finally {
    for (const part of parts.reverse()) part.close();
  }
}

/** Shows and plays an open programme. Resolves when it has ended, or the user has quit. */
async function perform(
  programme: Programme,
  options: PlayValues,
  stdinIsMedia: boolean,
  parts: { close(): void }[],
): Promise<void> {
  const { player, members } = programme;
  const remote = new Remote(player);
  let quit = (): void => undefined;
  const done = new Promise<void>((resolve) => (quit = resolve));
  let status: StatusLine | undefined;
  const onKey = (key: string): void => {
    pressKey(key, { remote, scheduled: options.at !== undefined, quit });
    status?.refresh();
  };
  if (!options['keep-open']) programme.onEnd(quit);
  for (const member of members) {
    member.on(ReconnectingEvent, (event) => warn(`Reconnecting: ${event.getCause().message}`));
  }

  const shown = members.find((member) => member.getVisualComponent()) ?? player;
  const window = await openWindow(shown, options, remote.summarize().title ?? undefined);
  window?.on('key', onKey);
  window?.on('close', quit);
  await openPanel(player, options);

  if (options.at === undefined) {
    await programme.prefetch();
    player.start();
  } else {
    await startAt(programme, new Time(options.at));
  }

  // The sound is on its way, so there is time for the rest.
  const { Keyboard } = await import('./terminal/keyboard.js');
  if (player.isClosed()) return;
  const keyboard = Keyboard.open(stdinIsMedia, onKey);
  if (keyboard) parts.push(keyboard);
  if (!options.quiet && (options.progress ?? canRedraw())) {
    if (keyboard?.isListening) say(options.at === undefined ? KEY_HINT : SCHEDULED_KEY_HINT);
    status = new StatusLine((columns, isLast) => describePlayback(remote, columns, isLast));
    parts.push(status);
  }
  await done;
}

/** Puts the top of the programme at a time of day, be that past or future. */
async function startAt(programme: Programme, at: Time): Promise<void> {
  const { player } = programme;
  const wall = Manager.getWallTimeBase();
  player.setTimeBase(wall);
  await programme.prefetch();
  const late = wall.getTime().getSeconds() - at.getSeconds();
  if (late > (programme.playingTime() ?? Infinity)) {
    warn('What began at the time given with --at is already over');
  }
  player.syncStart(at);
}

async function openPanel(player: Player, options: PlayValues): Promise<void> {
  const { 'panel-host': host, 'panel-port': port } = options;
  if (!options.panel && host === undefined && port === undefined) return;
  const panel = controlPanelFor(player);
  // Not an option, as any user of the machine can read a command line.
  await panel.open({ host, port, token: process.env.PLAYCLOCK_PANEL_TOKEN || undefined });
  const url = panel.getURL();
  // A token that the user chose is a lasting secret, and stderr may be a log.
  if (url && process.env.PLAYCLOCK_PANEL_TOKEN) url.hash = '';
  say(`Control panel: ${String(url)}`);
}
