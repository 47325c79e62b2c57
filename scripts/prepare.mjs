// npm runs this before it packs the package, which includes installing it from a git URL.
import { buildTypeScript } from './lib/build.mjs';
import { main } from './lib/run.mjs';

await main(buildTypeScript);
