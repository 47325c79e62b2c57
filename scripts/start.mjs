// `npm start [-- FILE...]`: sets everything up, then plays the files or else a demo clip.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { demoClip } from './lib/demo-clip.mjs';
import { root } from './lib/paths.mjs';
import { main, say } from './lib/run.mjs';
import { setUp } from './lib/setup.mjs';

await main(async () => {
  await setUp();
  const args = process.argv.slice(2);
  if (args.length === 0) {
    const clip = join(root, 'build/demo.wav');
    writeFileSync(clip, demoClip());
    args.push(clip);
    say('playing a demo clip. To play your own: npm start -- FILE');
  }
  // npm runs scripts at the top of the package, but the user's paths start where the user is.
  process.chdir(process.env.INIT_CWD ?? '.');
  // The command runs in this process, so that it alone has the terminal and its signals.
  const command = join(root, 'dist/cli/main.js');
  process.argv = [process.execPath, command, 'play', '--or-null', '--progress', ...args];
  await import(pathToFileURL(command).href);
});
