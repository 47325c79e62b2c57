import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Clock, Time } from 'playclock';
import type { Player } from 'playclock';
import { Bench, createOutput, MEDIA_SECONDS } from './harness.js';
import type { Subject } from './harness.js';
import { Model, Refusal } from './model.js';
import { CONTROLLERS } from './subjects.js';

const SEED = Number(process.env.PLAYCLOCK_SEED ?? 1997);
const RUNS = Number(process.env.PLAYCLOCK_RUNS ?? 60);

type Plain = 'realize' | 'prefetch' | 'start' | 'stop' | 'deallocate' | 'close';
type Step =
  | readonly [Plain]
  | readonly ['syncStart' | 'setMediaTime' | 'setRate' | 'wait', number]
  | readonly ['setStopTime', number | undefined];

const eighths = (min: number, max: number) =>
  fc.integer({ min: min * 8, max: max * 8 }).map((n) => n / 8);

function steps({ isPlayer }: Subject): fc.Arbitrary<Step[]> {
  const weighted = (weight: number, ...parts: fc.Arbitrary<unknown>[]) => ({
    weight,
    arbitrary: fc.tuple(...parts) as unknown as fc.Arbitrary<Step>,
  });
  const step = fc.oneof(
    weighted(16, fc.constantFrom('realize', 'prefetch', 'stop', 'deallocate')),
    weighted(12, fc.constant(isPlayer ? 'start' : 'prefetch')),
    weighted(12, fc.constant('syncStart'), eighths(-0.5, 0.5)),
    weighted(8, fc.constant('setMediaTime'), eighths(-0.25, MEDIA_SECONDS + 0.25)),
    weighted(4, fc.constant('setRate'), fc.constantFrom(1, 1, 2, -1)),
    weighted(
      8,
      fc.constant('setStopTime'),
      fc.option(eighths(0, MEDIA_SECONDS + 0.25), { nil: undefined }),
    ),
    weighted(24, fc.constant('wait'), fc.constantFrom(0, 0, 0.125, 0.25, 1)),
    weighted(1, fc.constant('close')),
  );
  return fc.array(step, { minLength: 10, maxLength: 40, size: 'max' });
}

/** Makes a call on both, and returns the names of what each threw. */
function call(step: Step, bench: Bench, model: Model): [string, string] {
  const player = bench.controller as Player;
  const thrownBy = (action: () => unknown): string => {
    try {
      action();
      return 'nothing';
    } catch (error) {
      return error instanceof Refusal ? error.message : (error as Error).name;
    }
  };
  const onEngine = (): void => {
    if (step[0] === 'syncStart') player.syncStart(bench.in(step[1]));
    else if (step[0] === 'setMediaTime') player.setMediaTime(new Time(step[1]));
    else if (step[0] === 'setRate') player.setRate(step[1]);
    else if (step[0] !== 'setStopTime') player[step[0] as Plain]();
    else player.setStopTime(step[1] === undefined ? Clock.RESET : new Time(step[1]));
  };
  return [thrownBy(onEngine), thrownBy(() => model[step[0]](step[1] as number))];
}

it.each(CONTROLLERS)('$name agrees with the model under random calls', async (subject) => {
  const seen = new Set<string>();
  const property = fc.asyncProperty(steps(subject), async (script) => {
    const output = createOutput();
    const bench = new Bench(await subject.create(output), output);
    const { controller } = bench;
    const model = new Model(
      subject.bornRealized ? 'Realized' : 'Unrealized',
      MEDIA_SECONDS,
      subject.isPlayer,
    );
    for (const step of [...script, ['wait', 0] as const]) {
      if (step[0] === 'wait') {
        await bench.run(step[1]);
        model.wait(step[1]);
        const log = await bench.log();
        expect(log).toEqual(model.events.splice(0));
        for (const line of log) seen.add(line.split(' ')[0]!);
      } else {
        const [actual, expected] = call(step, bench, model);
        expect(actual).toBe(expected);
      }
      const stopTime = controller.getStopTime();
      expect({
        states: bench.states,
        mediaTime: bench.mediaSeconds,
        rate: controller.getRate(),
        stopTime: stopTime === Clock.RESET ? undefined : stopTime.getSeconds(),
      }).toEqual({
        states: `${model.state}>${model.target}`,
        mediaTime: model.mediaTime,
        rate: model.rate,
        stopTime: model.stopTime,
      });
    }
    controller.close();
  });
  await fc.assert(property, { seed: SEED, numRuns: RUNS });
  const rare = [
    'EndOfMediaEvent',
    'StopAtTimeEvent',
    ...(subject.isPlayer ? ['RestartingEvent'] : []),
  ];
  expect([...seen]).toEqual(expect.arrayContaining(rare));
});
