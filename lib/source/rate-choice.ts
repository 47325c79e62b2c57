import type { RateConfigureable, SourceStream } from '../protocol/index.js';

/** Puts a source in the configuration nearest to `rate`, and returns the rate now in force. */
export function configureRate(
  control: RateConfigureable,
  stream: SourceStream,
  rate: number,
): number {
  const all = control.getRateConfigurations();
  const carrying = all.filter((configuration) => configuration.getStreams().includes(stream));
  const choices = (carrying.length > 0 ? carrying : all).map((configuration) => {
    const range = configuration.getRate();
    const nearest = clamp(rate, range.getMinimumRate(), range.getMaximumRate());
    return { configuration, distance: Math.abs(nearest - rate) };
  });
  const best = choices.sort((a, b) => a.distance - b.distance)[0];
  if (!best) return rate;
  const range = control.setRateConfiguration(best.configuration).getRate();
  return range.setCurrentRate(clamp(rate, range.getMinimumRate(), range.getMaximumRate()));
}

function clamp(value: number, minimum: number, maximum: number): number {
  return Math.min(Math.max(value, minimum), maximum);
}
