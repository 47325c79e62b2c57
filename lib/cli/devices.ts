import { listDevices } from '../output/output.js';
import { UsageError } from './command.js';
import type { Command } from './command.js';
import { flag, parseOptions } from './options.js';
import { print, warn } from './terminal/status-line.js';
import { formatTable, printableJson } from './terminal/text.js';

const OPTIONS = { json: flag('Print JSON') };

/** `playclock devices`. */
export const command: Command = {
  usage: '[options]',
  options: { Output: OPTIONS },
  notes: ['Give a name, or part of one, to play --output. The default device has a *.'],
  async run(args) {
    const { options, operands } = parseOptions(args, OPTIONS);
    if (operands.length > 0) throw new UsageError('devices takes no arguments');
    const devices = await listDevices();
    if (options.json) {
      print(printableJson(devices));
    } else if (devices.length === 0) {
      warn('No sound card was found. play --output null plays in real time without one');
    } else {
      const rows = devices.map(({ isDefault, name, hostApi, maxChannels }) => [
        isDefault ? '*' : '',
        name,
        hostApi,
        String(maxChannels),
      ]);
      print(formatTable([['', 'Name', 'System', 'Channels'], ...rows]));
    }
  },
};
