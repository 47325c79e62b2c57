import { BasePlayer, CueController, Manager, Time } from 'playclock';
import type { Player, TimeBase } from 'playclock';
import type { VirtualOutput } from 'playclock/testing';
import { audioFixture } from '../support/fixtures.js';
import { MEDIA_SECONDS } from './harness.js';
import type { Subject } from './harness.js';

/** A Player of a lossless test signal. */
export function wavPlayer(
  output: VirtualOutput,
  seconds = MEDIA_SECONDS,
  seed = 0,
): Promise<Player> {
  return Manager.createPlayer(audioFixture('wav', { seconds, seed }), { output });
}

class CuesOnOutput extends CueController {
  constructor(private readonly output: VirtualOutput) {
    super({ duration: MEDIA_SECONDS });
  }

  protected override getDefaultTimeBase(): TimeBase {
    return this.output.getTimeBase();
  }
}

/** A Player with no sound, as a user might write one. */
export class SilentPlayer extends BasePlayer {
  constructor(
    private readonly output: VirtualOutput,
    private readonly seconds = MEDIA_SECONDS,
  ) {
    super();
  }

  protected override doRealize(): void {
    this.reportDuration(new Time(this.seconds));
  }

  protected override getDefaultTimeBase(): TimeBase {
    return this.output.getTimeBase();
  }
}

export const nativePlayer: Subject<Player> = {
  name: 'the native Player',
  isPlayer: true,
  create: (output) => wavPlayer(output),
};

export const ownPlayer: Subject<Player> = {
  name: 'a subclass of BasePlayer',
  isPlayer: true,
  create: (output) => new SilentPlayer(output),
};

export const cueController: Subject = {
  name: 'the cue Controller',
  isPlayer: false,
  create: (output) => new CuesOnOutput(output),
};

/** A leader whose own media is the shortest, and whose longest member is in a group within it. */
async function formGroup(output: VirtualOutput): Promise<Player> {
  const leader = await wavPlayer(output, MEDIA_SECONDS / 4);
  const inner = new SilentPlayer(output, MEDIA_SECONDS / 2);
  const [longest, cues] = [await wavPlayer(output), new CueController()];
  for (const controller of [leader, inner, longest, cues]) controller.realize();
  await output.render(0);
  inner.addController(longest);
  leader.addController(inner);
  leader.addController(cues);
  await output.render(0);
  return leader;
}

export const group: Subject<Player> = {
  name: 'a nested group',
  isPlayer: true,
  bornRealized: true,
  create: formGroup,
};

export const PLAYERS = [nativePlayer, ownPlayer, group];
export const CONTROLLERS: Subject[] = [...PLAYERS, cueController];
