// Node.js makes each of these on first use, which for a pipe or a terminal takes milliseconds that
// `play` would rather spend after the sound has started.
let out: NodeJS.WriteStream | undefined;
let err: NodeJS.WriteStream | undefined;

/** Standard output. A broken pipe is no failure: `probe | head` has had all that it wanted. */
export function stdout(): NodeJS.WriteStream {
  return (out ??= process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') process.exitCode = 1;
  }));
}

/** Standard error. Nobody is left to tell that it has gone. */
export function stderr(): NodeJS.WriteStream {
  return (err ??= process.stderr.on('error', () => undefined));
}
