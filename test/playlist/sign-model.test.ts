import { basename } from 'node:path';
import fc from 'fast-check';
import { Manager, PlaylistItemEndedEvent, PlaylistItemEvent, Time } from 'playclock';
import type { Player, PlaylistPlayer } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { expect, test } from 'vitest';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { timeOf } from '../support/rig.js';
import { VideoRig } from '../support/video.js';
import { Folder } from './folder.js';
import { FILMS, PICTURE, reversed, SignModel } from './sign-model.js';
import { concat, cut, expectSamples, RATE, silence } from './support.js';

const RUNS = Number(process.env.PLAYCLOCK_MODEL_RUNS ?? 12);
const SEED = Number(process.env.PLAYCLOCK_MODEL_SEED ?? 13);
/** The first is never deleted, and never leaves the list. */
const NAMES = ['kept.mov', 'a.mov', 'b.mov', 'c.mov'] as const;
const BED = { seconds: 120, seed: 9 };
const bed = testSignalAsFloat(BED);

/** A jump past unopened items can go beyond its end. */
const bedAt = (from: number, frames: number): Float32Array =>
  cut(concat(cut(bed, from, from + frames), silence(frames)), 0, frames);

const ACTIONS = [
  ...['add', 'remove', 'replace', 'swap', 'swap', 'swap', 'delete'],
  ...['next', 'jump', 'seek', 'top', 'pause', 'back', 'fast', 'stats'],
] as const;

const step = fc.record({
  action: fc.constantFrom(...ACTIONS),
  pick: fc.nat(1000),
  other: fc.nat(1000),
  /** Turns of the microtask queue after the call. */
  gap: fc.nat(4),
  frames: fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 20_000 })),
});
type Step = typeof step extends fc.Arbitrary<infer T> ? T : never;

/** A list on the first two channels, which leads a long sound on the other two, beside its model. */
class Sign {
  readonly output = new VirtualOutput({ channels: 4 });
  readonly folder = new Folder();
  readonly model = new SignModel([...NAMES]);
  readonly showings: string[] = [];
  begun = 0;
  rig!: VideoRig<PlaylistPlayer>;
  member: Player | undefined;

  get list(): PlaylistPlayer {
    return this.rig.player;
  }

  async open(isGroup: boolean): Promise<void> {
    const { output } = this;
    const paths = NAMES.map((name, at) => this.#put(name, at));
    const list = await Manager.createPlaylist(paths, { output, loop: Infinity, channels: [0, 1] });
    this.rig = new VideoRig(output, list);
    if (isGroup) {
      this.member = await Manager.createPlayer(audioFixture('wav', BED), {
        output,
        channels: [2, 3],
      });
    }
    list.on(PlaylistItemEvent, () => this.begun++);
    list.on(PlaylistItemEndedEvent, (event) => {
      const frames = Math.round(event.getPresentedTime().getSeconds() * RATE);
      this.showings.push(`${basename(event.getItem().name)} ${event.getReason()} ${frames}`);
    });
    for (const player of [list, this.member]) player?.realize();
    await output.render(0);
    if (this.member) list.addController(this.member);
    await this.rig.watch();
    list.start();
  }

  /** Renders an even number of frames. It never stops on a join, where either item could be on. */
  async play(wanted: number, rate = 1): Promise<void> {
    const { model, list } = this;
    let frames = 2 * Math.ceil(wanted / 2);
    if ((model.frame + frames * rate) % PICTURE === 0) frames += 2;
    await this.output.render(0);
    const from = Math.round(list.getMediaTime().getSeconds() * RATE);
    const seen = model.pictures.length;
    const heard = await this.output.render(frames);
    const expected = model.play(frames, rate);
    const pair = (side: number): Float32Array => heard.filter((_, at) => (at & 2) === side);
    if (Math.abs(rate) === 1) expectSamples(pair(0), expected);
    if (this.member && rate === 1) expectSamples(pair(2), bedAt(from, frames));
    if (this.member && rate === -1) expectSamples(pair(2), reversed(bedAt(from - frames, frames)));
    expect(list.getIndex()).toBe(model.index);
    // A seek shows the picture where it lands, even if playing never goes on from there.
    const wantedPictures = model.pictures.slice(Math.min(seen, model.pictures.length - 1));
    const shown = this.rig.numbers.filter((number, at, all) => number !== all[at - 1]);
    expect(shown.slice(-wantedPictures.length)).toEqual(wantedPictures);
  }

  async act({ action, pick, other }: Step): Promise<void> {
    const { model, list, folder } = this;
    const needsShowing = !['next', 'jump', 'top', 'pause', 'stats'].includes(action);
    const isUnsure = model.files.size < NAMES.length || list.getMediaNanoseconds() === 0n;
    const mayWait = ['add', 'remove'].includes(action) || !needsShowing;
    if (!model.film && (isUnsure || !mayWait)) await this.play(2);
    const index = pick % model.names.length;
    const name = NAMES[1 + (other % 3)] ?? '';
    if (action === 'add') {
      list.add(folder.of(name), index);
      model.names.splice(index, 0, name);
      if (index <= model.index) model.index++;
    } else if (action === 'remove' && model.names[index] !== NAMES[0]) {
      list.remove(index);
      model.names.splice(index, 1);
      if (index === model.index) model.leave('removed', index);
      else if (index < model.index) model.index--;
    } else if (action === 'replace') {
      const names = pick % 2 === 0 ? [name, NAMES[0]] : [NAMES[0], name, name];
      list.replace(names.map((one) => folder.of(one)));
      if (names.join() !== model.names.join()) model.index = -1;
      model.names = names;
    } else if (action === 'swap') {
      this.#put(NAMES[pick % 4] ?? '', other);
    } else if (action === 'delete') {
      folder.remove(name);
      model.files.delete(name);
    } else if (action === 'next') {
      list.next();
      model.leave('skipped', model.index + 1);
    } else if (action === 'jump' || action === 'top') {
      if (action === 'jump') list.jump(index);
      else list.setMediaTime(new Time(0));
      model.leave('skipped', action === 'jump' ? index : 0);
    } else {
      await this.#move(action, pick);
    }
  }

  async close(): Promise<void> {
    this.list.close();
    await this.output.render(0);
    this.output.close();
  }

  async #move(action: Step['action'], pick: number): Promise<void> {
    const { model, list } = this;
    if (action === 'seek' && model.film) {
      const frame = 2 + 2 * Math.floor(((model.film.frames - 4) * pick) / 2002);
      const now = Math.round(list.getMediaTime().getSeconds() * RATE);
      list.setMediaTime(timeOf(now - model.frame + frame));
      model.frame = frame;
    } else if (action === 'pause') {
      list.stop();
      expectSamples(await this.output.render(10), silence(20));
      list.start();
    } else if (action === 'fast' || (action === 'back' && model.frame > 10)) {
      const rate = action === 'fast' ? 2 : -1;
      list.setRate(rate);
      await this.play(rate > 0 ? 10 * pick + 1 : 1 + ((model.frame - 8) * pick) / 1001, rate);
      list.setRate(1);
    } else {
      list.getStats();
    }
  }

  #put(name: string, pick: number): string {
    const film = FILMS[pick % FILMS.length]!;
    this.model.files.set(name, film);
    return this.folder.put(name, film.path);
  }
}

test(
  'a list and its group present what a simple model says, whatever is done to them and their files',
  { timeout: 60_000 + RUNS * 5000 },
  async () => {
    const steps = fc.array(step, { minLength: 10, maxLength: 25 });
    const property = fc.asyncProperty(fc.boolean(), steps, async (isGroup, actions) => {
      const sign = new Sign();
      try {
        await sign.open(isGroup);
        for (const one of actions) {
          await sign.act(one);
          for (let turn = 0; turn < one.gap; turn++) await Promise.resolve();
          if (one.frames > 0) await sign.play(one.frames);
        }
        await sign.play(2);
      } finally {
        await sign.close();
      }
      sign.model.leave('closed', 0);
      expect(sign.showings).toHaveLength(sign.begun);
      expect(sign.showings.filter((line) => !line.endsWith(' 0'))).toEqual(sign.model.showings);
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS, endOnFailure: true });
  },
);
