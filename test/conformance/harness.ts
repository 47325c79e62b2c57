import { onTestFinished } from 'vitest';
import { Controller, Time, TransitionEvent } from 'playclock';
import type { ControllerEvent, ObservableController, TimeBase } from 'playclock';
import { VirtualOutput } from 'playclock/testing';

export const SAMPLE_RATE = 48_000;
/** How long every subject's media is. */
export const MEDIA_SECONDS = 2;

const STATES = [
  'Unrealized',
  'Realizing',
  'Realized',
  'Prefetching',
  'Prefetched',
  'Started',
] as const;
export type StateName = (typeof STATES)[number];

export function nameOf(state: number): StateName {
  return STATES.find((name) => Controller[name] === state)!;
}

/** A kind of Controller to hold to the rules. */
export interface Subject<C extends ObservableController = ObservableController> {
  readonly name: string;
  /** Whether it takes `setMediaTime` and `setRate` while Started. */
  readonly isPlayer: boolean;
  /** Only a Realized Player can take members, so a group is never in an earlier state. */
  readonly bornRealized?: boolean;
  /** Makes a new one, `MEDIA_SECONDS` long, whose default TimeBase is the output's. */
  readonly create: (output: VirtualOutput) => C | Promise<C>;
}

/** The states from `first` to `last` that a subject can be in. */
export function statesOf(subject: Subject, first: StateName, last: StateName): StateName[] {
  const lowest = Math.max(Controller[first], subject.bornRealized ? Controller.Realized : 0);
  return STATES.filter(
    (state) => Controller[state] >= lowest && Controller[state] <= Controller[last],
  );
}

/** Such as `StartEvent Prefetched>Started>Started`: previous, current and target state. */
export function describeEvent(event: ControllerEvent): string {
  if (!(event instanceof TransitionEvent)) return event.constructor.name;
  const states = [event.getPreviousState(), event.getCurrentState(), event.getTargetState()];
  return `${event.constructor.name} ${states.map(nameOf).join('>')}`;
}

/** A virtual output that closes when the running test ends. */
export function createOutput(): VirtualOutput {
  const output = new VirtualOutput({ sampleRate: SAMPLE_RATE, channels: 2 });
  onTestFinished(() => output.close());
  return output;
}

/** One Controller on a virtual output, and the events that it posts. */
export class Bench<C extends ObservableController = ObservableController> {
  readonly timeBase: TimeBase;
  #events: ControllerEvent[] = [];

  constructor(
    readonly controller: C,
    readonly output: VirtualOutput,
  ) {
    this.timeBase = output.getTimeBase();
    controller.addControllerListener((event) => this.#events.push(event));
    onTestFinished(() => controller.close());
  }

  /** The state and the target state, such as `Realizing>Prefetched`. */
  get states(): string {
    return `${nameOf(this.controller.getState())}>${nameOf(this.controller.getTargetState())}`;
  }

  get mediaSeconds(): number {
    return this.controller.getMediaTime().getSeconds();
  }

  /** The time-base time that is some seconds from now. */
  in(seconds: number): Time {
    return new Time(this.timeBase.getNanoseconds() + new Time(seconds).getNanoseconds());
  }

  /** Lets pending work finish and events arrive, then lets time pass. */
  run(seconds = 0): Promise<Float32Array> {
    return this.output.render(Math.round(seconds * SAMPLE_RATE));
  }

  /** The events since the last call, once pending work is done. */
  async take(): Promise<ControllerEvent[]> {
    await this.run();
    return this.#events.splice(0);
  }

  /** The same, described. A duration may be found at any time, so news of one is left out. */
  async log(): Promise<string[]> {
    return (await this.take()).map(describeEvent).filter((line) => line !== 'DurationUpdateEvent');
  }

  /** The one event of a class since the last call. */
  async only<E extends ControllerEvent>(type: abstract new (...args: never[]) => E): Promise<E> {
    const found = (await this.take()).filter((event): event is E => event instanceof type);
    if (found.length !== 1) throw new Error(`Got ${found.length} of ${type.name}, and not 1`);
    return found[0]!;
  }

  /**
   * Goes to a state from Unrealized, and forgets the events on the way. Realizing and Prefetching
   * last only until the next `await`, so they are entered by the function that this returns.
   */
  async approach(state: StateName): Promise<() => void> {
    const { controller } = this;
    if (state === 'Realizing') return () => controller.realize();
    if (state === 'Realized' || state === 'Prefetching') controller.realize();
    if (state === 'Prefetched' || state === 'Started') controller.prefetch();
    await this.run();
    if (state === 'Started') controller.syncStart(this.in(0));
    await this.take();
    return state === 'Prefetching' ? () => controller.prefetch() : () => undefined;
  }
}

/** A new subject, at rest in a state, with no events waiting. */
export async function benchIn<C extends ObservableController>(
  subject: Subject<C>,
  state: Exclude<StateName, 'Realizing' | 'Prefetching'>,
): Promise<Bench<C>> {
  const output = createOutput();
  const bench = new Bench(await subject.create(output), output);
  await bench.approach(state);
  return bench;
}

/** Calls `check` on a new subject while it is in any state, the passing ones included. */
export async function whileIn<C extends ObservableController>(
  subject: Subject<C>,
  state: StateName,
  check: (controller: C, bench: Bench<C>) => void,
): Promise<Bench<C>> {
  const output = createOutput();
  const bench = new Bench(await subject.create(output), output);
  (await bench.approach(state))();
  if (nameOf(bench.controller.getState()) !== state) throw new Error(`It is not ${state}`);
  check(bench.controller, bench);
  return bench;
}

/** A TimeBase that reads a fixed number of seconds more than another. */
export function shifted(timeBase: TimeBase, seconds: number): TimeBase {
  const getNanoseconds = (): bigint =>
    timeBase.getNanoseconds() + new Time(seconds).getNanoseconds();
  return { getNanoseconds, getTime: () => new Time(getNanoseconds()) };
}
