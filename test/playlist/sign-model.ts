import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { numberedClip, range } from '../support/video.js';
import { concat, cut, silence } from './support.js';

/** Frames of sound for each picture. */
export const PICTURE = 1920;

/** A film whose pictures are numbered from `first`, and its sound. */
export interface Film {
  readonly path: string;
  readonly samples: Float32Array;
  readonly frames: number;
  readonly first: number;
}

export const FILMS: readonly Film[] = [3, 5, 8, 13, 21].map((pictures, seed) => {
  const signal = { frames: pictures * PICTURE, seed };
  const first = 100 * (seed + 1);
  const args = `-i ${audioFixture('wav', signal)} -c:v png -pix_fmt gray -c:a pcm_s16le`;
  const path = numberedClip('film.mov', { frames: pictures, first, args });
  return { path, samples: testSignalAsFloat(signal), frames: signal.frames, first };
});

/** What an endless list of changing files should present, written as plainly as can be. */
export class SignModel {
  /** What each file holds now. */
  readonly files = new Map<string, Film>();
  /** The place of the item that is on. It is -1 for one that has been replaced. */
  index = 0;
  /** How far that item has played. */
  frame = 0;
  /** What it held when it began. Undefined until it has. */
  film: Film | undefined;
  /** The pictures presented, without repeats. */
  readonly pictures: number[] = [];
  /** Each showing that has ended: its name, why, and for how many frames it was heard. */
  readonly showings: string[] = [];

  #name = '';
  #heard = 0;

  constructor(public names: string[]) {}

  /** Plays for some frames of the output. At other rates than 1 and -1, the samples are not known. */
  play(frames: number, rate: number): Float32Array {
    const parts = [silence(0)];
    while (frames > 0) {
      const film = this.#begin();
      const from = this.frame;
      const step = Math.min(frames, rate > 0 ? (film.frames - from) / rate : from);
      this.frame += step * rate;
      this.#heard += step;
      frames -= step;
      const [low, high] = rate > 0 ? [from, this.frame] : [this.frame, from];
      const firstShown = Math.floor(low / PICTURE);
      const shown = range(Math.ceil(high / PICTURE) - firstShown, film.first + firstShown);
      for (const number of rate > 0 ? shown : shown.reverse()) {
        if (number !== this.pictures.at(-1)) this.pictures.push(number);
      }
      parts.push(rate > 0 ? cut(film.samples, low, high) : reversed(cut(film.samples, low, high)));
      if (this.frame === film.frames) this.leave('ended', this.index + 1);
    }
    return concat(...parts);
  }

  /** Ends the showing that is on, and goes to the start of an item. */
  leave(reason: string, index: number): void {
    if (this.film) this.showings.push(`${this.#name} ${reason} ${this.#heard}`);
    this.film = undefined;
    this.index = index % this.names.length;
    this.frame = this.#heard = 0;
  }

  #begin(): Film {
    while (!this.film) {
      this.#name = this.names[this.index] ?? '';
      this.film = this.files.get(this.#name);
      if (!this.film) this.index = (this.index + 1) % this.names.length;
    }
    return this.film;
  }
}

export function reversed(samples: Float32Array): Float32Array {
  return samples.map((_, at) => samples[samples.length - 2 - at + 2 * (at % 2)] ?? NaN);
}
