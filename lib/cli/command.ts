import type { OptionGroups } from './options.js';

/** One of the `playclock` commands. Each is the export `command` of a module that loads on demand. */
export interface Command {
  /** What follows the command's name in its usage line. */
  readonly usage: string;
  /** Its options, under the headings that `--help` shows. */
  readonly options: OptionGroups;
  /** Lines that `--help` prints after the options. */
  readonly notes?: readonly string[];
  /**
   * Does the work. Whatever it throws is printed in one line, and makes the exit status non-zero.
   *
   * @param signal - Aborts on Ctrl-C, SIGTERM and SIGHUP.
   */
  run(args: readonly string[], signal: AbortSignal): Promise<void>;
}

/** A mistake in the command line. It makes the exit status 2. */
export class UsageError extends Error {}
