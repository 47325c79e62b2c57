import { readFileSync } from 'node:fs';

/**
 * False for a job that a shell runs in the background. Such a job is stopped if it touches the
 * keyboard, and its progress line would overwrite the prompt.
 */
export function isForeground(): boolean {
  try {
    const stat = readFileSync('/proc/self/stat', 'latin1');
    const [, , group, , , terminalGroup] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return terminalGroup === group || terminalGroup === '-1';
  } catch {
    // Only Linux tells.
    return true;
  }
}
