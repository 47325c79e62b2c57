import { AudioStream } from '../../frames/audio-stream.js';
import type { NativeVoice } from '../../native/output-types.js';
import { setAlarm } from '../../time/alarm.js';
import type { Alarm } from '../../time/alarm.js';
import { Time } from '../../time/index.js';
import type { TimeBase } from '../../time/index.js';
import { postTask } from '../../time/tasks.js';
import type { RingMap } from './ring-map.js';
import type { Take } from './take.js';

const FRAMES_PER_SECOND = 50;

/** A take, and what it takes to read its sound. */
export interface TappedRun {
  readonly voice: NativeVoice;
  readonly take: Take;
  readonly map: RingMap;
  readonly channels: number;
  readonly firstIndex: number;
}

/** Pushes a voice's sound to the application as it is heard, while anybody wants it. */
export class Tap {
  readonly stream = new AudioStream(this.#watchChanged.bind(this));

  readonly #card: TimeBase;
  #run: TappedRun | undefined;
  /** The first index that has not been pushed. */
  #index = 0;
  #alarm: Alarm | undefined;

  constructor(card: TimeBase) {
    this.#card = card;
  }

  start(run: TappedRun): void {
    this.#run = run;
    this.#setEnded(false);
    this.#watchChanged();
  }

  /** Pushes what has been heard since the last push. */
  flush(): void {
    const run = this.#run;
    if (!run || !this.stream.watched) return;
    const heard = run.take.indexAt(this.#card.getNanoseconds());
    this.#pushUntil(run, Math.min(heard, run.voice.getStatus().reached));
  }

  /** Pushes the rest of the take, which ends at `index`. */
  stop(index: number, ended: boolean): void {
    if (this.#run && this.stream.watched) this.#pushUntil(this.#run, index);
    this.#alarm?.cancel();
    this.#run = undefined;
    if (ended) this.#setEnded(true);
  }

  /** Says that there is more to come, after a seek from the end. */
  rewind(): void {
    this.#setEnded(false);
  }

  close(): void {
    postTask(this.stream.close.bind(this.stream));
  }

  #setEnded(ended: boolean): void {
    // An end waits its turn behind the last frames.
    if (ended) postTask(this.#endUnlessRunning.bind(this));
    else this.stream.setEnded(false);
  }

  #endUnlessRunning(): void {
    this.stream.setEnded(!this.#run);
  }

  #watchChanged(): void {
    const run = this.#run;
    if (!run) return;
    this.#alarm?.cancel();
    run.voice.setTapped(this.stream.watched);
    if (!this.stream.watched) return;
    this.#index = Math.max(run.firstIndex, run.take.indexAt(this.#card.getNanoseconds()));
    this.#arm(run);
  }

  #arm(run: TappedRun): void {
    const heard = Math.max(this.#index, run.take.indexAt(this.#card.getNanoseconds()));
    const next = heard + Math.round(run.map.sampleRate / FRAMES_PER_SECOND);
    this.#alarm = setAlarm(this.#card, run.take.cardNanosAt(next), () => {
      this.flush();
      this.#arm(run);
    });
  }

  #pushUntil({ voice, map, channels }: TappedRun, until: number): void {
    const { sampleRate } = map;
    const size = Math.round(sampleRate / FRAMES_PER_SECOND);
    while (this.#index < until) {
      // Timers run a little late, and a frame of what is left over would be tiny.
      const end = until - this.#index < 1.5 * size ? until : this.#index + size;
      const { index, samples } = voice.readTap(this.#index, until, end - this.#index);
      if (index > this.#index) this.stream.countDropped(Math.ceil((index - this.#index) / size));
      this.#index = index + samples.length / channels;
      if (samples.length === 0) return;
      const frame = {
        mediaTime: new Time(map.mediaAt(index)),
        data: samples,
        sampleRate,
        channels,
      };
      postTask(this.stream.push.bind(this.stream, frame));
    }
  }
}
