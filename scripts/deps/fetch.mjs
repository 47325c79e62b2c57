// Gets a pinned source archive into the cache, without changing the system.
import fs from 'node:fs';
import { join } from 'node:path';
import { cache, sha256 } from '../lib/paths.mjs';
import { attempt, run, say, ScriptError } from '../lib/run.mjs';
import { sources } from './sources.mjs';

const DOWNLOAD_TIMEOUT_MS = 300_000;
const ARCHIVE = /\.(tgz|tar(\.\w+)?)$/;
const archives = join(cache, 'sources');

/** The file in `folder` that has one of the source's checksums, whatever its name. */
function findArchive(folder, source) {
  return fs
    .readdirSync(folder)
    .filter((name) => ARCHIVE.test(name))
    .map((name) => join(folder, name))
    .find((path) => source.sha256.includes(sha256(fs.readFileSync(path))));
}

/** The Debian mirror that this machine's apt uses, if it has one. */
function debianMirror() {
  const listed = attempt('apt-get', ['indextargets', '--no-release-info', '--format=$(REPO_URI)']);
  return listed?.split('\n').find((uri) => /(\/debian\/|debian\.list\/?)$/.test(uri));
}

/** Runs `apt-get source` on list files of its own, so it needs no rights and leaves no trace. */
function fromDebian(source, suite, folder) {
  const mirror = debianMirror();
  if (!mirror) throw new Error('apt has no Debian mirror here');
  const state = join(folder, 'apt');
  for (const part of ['lists/partial', 'parts'])
    fs.mkdirSync(join(state, part), { recursive: true });
  fs.writeFileSync(join(state, 'list'), `deb-src ${mirror} ${suite} main\n`);
  const options = Object.entries({
    'Dir::Etc::SourceList': join(state, 'list'),
    'Dir::Etc::SourceParts': join(state, 'parts'),
    'Dir::State::Lists': join(state, 'lists'),
    'Dir::Cache': state,
    'Acquire::Retries': 3,
  }).flatMap(([name, value]) => ['-o', `${name}=${value}`]);
  const where = { cwd: folder, log: join(folder, 'log') };
  run('apt-get', [...options, '-qq', 'update'], where);
  // A suite may list several versions of a package, and the newest need not be ours.
  const { name } = source.debian;
  const listed = attempt('apt-cache', [...options, 'showsrc', '--only-source', name]) ?? '';
  const entry = listed
    .split('\n\n')
    .find((text) => source.sha256.some((pin) => text.includes(pin)));
  if (!entry) throw new Error('it no longer has this version');
  // This also asks for Debian's patches, which are not used: only the checksum decides success.
  const version = /^Version: (.*)/m.exec(entry)[1];
  const wanted = ['source', '--only-source', '--download-only', '--tar-only', `${name}=${version}`];
  attempt('apt-get', [...options, '-qq', ...wanted], { cwd: folder });
}

async function fromUrl(url, folder) {
  const response = await fetch(url, { signal: AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS) });
  if (!response.ok) throw new Error(`HTTP status ${response.status}`);
  // An address need not say how its archive is compressed, and tar finds that out for itself.
  const name = `download${ARCHIVE.exec(url)?.[0] ?? '.tar'}`;
  fs.writeFileSync(join(folder, name), new Uint8Array(await response.arrayBuffer()));
}

/** The path of the named source's archive, which is downloaded if the cache does not hold it. */
export async function fetchSource(name, source = sources[name]) {
  fs.mkdirSync(archives, { recursive: true });
  const cached = findArchive(archives, source);
  if (cached) return cached;

  say(`downloading the source of ${name} ${source.version}`);
  const tried = [];
  for (const [origin, download] of [
    ...source.debian.suites.map((suite) => [
      `Debian's ${source.debian.name} in ${suite}`,
      (folder) => fromDebian(source, suite, folder),
    ]),
    ...source.urls.map((url) => [url, (folder) => fromUrl(url, folder)]),
  ]) {
    const folder = fs.mkdtempSync(join(archives, '.download-'));
    try {
      await download(folder);
      const found = findArchive(folder, source);
      if (!found) throw new Error('no archive with the pinned checksum arrived');
      const path = join(archives, `${name}-${source.version}${ARCHIVE.exec(found)[0]}`);
      fs.renameSync(found, path);
      return path;
    } catch (error) {
      tried.push(`  ${origin}: ${error.cause?.message ?? error.message}`);
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
  }
  throw new ScriptError(
    `cannot get the source of ${name} ${source.version}. Tried:\n${tried.join('\n')}\n` +
      `Download ${source.urls[0]} into ${archives} and try again.`,
  );
}
