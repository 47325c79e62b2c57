import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { commandPath } from '../cli/run.js';
import { song } from '../panel/support.js';
import { temporaryFolder } from '../support/fixtures.js';

const quote = (text: string): string => `'${text.replaceAll("'", String.raw`'\''`)}'`;
const PLAYCLOCK = [process.execPath, commandPath].map(quote).join(' ');

/** A shell in a real terminal: a tmux server of its own. */
function openTerminal(columns = 100) {
  const socket = join(temporaryFolder(), 'tmux');
  const env = { ...process.env, PLAYCLOCK_OUTPUT: 'null', HISTFILE: '' };
  const tmux = (...args: string[]): string =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', socket, ...args], { env }).toString();
  tmux('new-session', '-d', '-x', String(columns), '-y', '40', 'bash --norc');
  onTestFinished(() => void tmux('kill-server'));
  const screen = (): string => tmux('capture-pane', '-p').trimEnd();
  return {
    screen,
    title: () => tmux('display-message', '-p', '#{pane_title}'),
    press: (...keys: string[]) => tmux('send-keys', ...keys),
    enter: (line: string) => tmux('send-keys', '-l', `${line}\n`),
    shows: (pattern: RegExp) => expect.poll(screen, { timeout: 20_000 }).toMatch(pattern),
  };
}

const play = (...paths: string[]): string => `${PLAYCLOCK} play ${paths.map(quote).join(' ')}`;

it('play shows its progress, and takes every key', async () => {
  const terminal = openTerminal();
  terminal.enter(`${play(song('Long', 600), song('First'))}; echo "status $?"`);
  await terminal.shows(/q quit\nPlaying 0:0\d\.\d .* 10:00\.0 {2}1\/2 {2}The Test Tones - Long$/);
  terminal.press('Space', 'Down');
  await terminal.shows(/Paused {2}0:00\.0/);
  terminal.press('Up', 'Right', 'Right', 'Left', '-', '-', '+');
  await terminal.shows(/Paused {2}1:05\.0 .* -2 dB/);
  terminal.press('m', 'n');
  await terminal.shows(/0:00\.0 .* 0:40\.0 {2}muted {2}2\/2 {2}The Test Tones - First$/);
  terminal.press('p', 'Space');
  await terminal.shows(/Playing .* - Long$/);
  terminal.press('q');
  await terminal.shows(/q quit\nStopped .*Long\nstatus 0\n/);
});

it('Ctrl-Z, fg and Ctrl-C work, and leave the terminal as it was', async () => {
  const terminal = openTerminal();
  // Not bash's own prompt, which would repair the terminal.
  const script = `was=$(stty -g); trap : INT; "$@"; echo "status $?"; [ $was = $(stty -g) ] && echo "as it" was`;
  terminal.enter(`sh -c ${quote(script)} sh ${play(song('Long', 600))}`);
  await terminal.shows(/Playing/);
  terminal.press('C-z');
  await terminal.shows(/\[1\]\+ +Stopped/);
  terminal.enter('fg');
  await terminal.shows(/ fg\n[^]*Playing[^\n]*$/);
  terminal.press('Space');
  await terminal.shows(/Paused[^\n]*$/);
  terminal.press('C-c');
  await terminal.shows(/Long\nstatus 130\nas it was\n/);
});

it('keys work while stdin is the media', async () => {
  const terminal = openTerminal();
  terminal.enter(`cat ${quote(song('Long', 600))} | ${play('-')}; echo "status $?"`);
  await terminal.shows(/Playing/);
  terminal.press('q');
  await terminal.shows(/Stopped .*\nstatus 0\n/);
});

it('a background job plays to its end, and leaves the terminal alone', async () => {
  const terminal = openTerminal();
  terminal.enter(`${play(song('Short', 1))} & wait $!; echo "status $?"`);
  await terminal.shows(/status 0\n/);
  expect(terminal.screen()).not.toMatch(/Playing|quit/);
});

it('a long title with escapes in it stays text, on one line', async () => {
  const terminal = openTerminal(70);
  const title = `\x1b]2;taken\x07\n${'音楽'.repeat(60)}`;
  terminal.enter(`clear; ${play(song(title, 1))}; echo "status $?"`);
  await terminal.shows(/^space.*\nEnded .*\]2;taken.*\nstatus 0\n/);
  expect(terminal.title()).not.toContain('taken');
});

it('render shows its progress, and will not write sound to the terminal', async () => {
  const terminal = openTerminal();
  const render = `${PLAYCLOCK} render ${quote(song('Short', 1))} -o`;
  terminal.enter(`${render} /dev/null; ${render} -`);
  await terminal.shows(/^100% ━+ 0:01\.0 \/ 0:01\.0 .*\nplayclock: stdout is a terminal/m);
});
